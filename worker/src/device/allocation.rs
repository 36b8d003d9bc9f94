//! The GPUs that a scheduler gave this process. Vulkan ignores CUDA_VISIBLE_DEVICES and its kin, so
//! their entries are looked up with the vendor's driver, and matched by PCI address.

use anyhow::{Context, anyhow, bail, ensure};
use pinscape_solver::engine::gpu::{GpuInfo, GpuKind};

use super::cards::{Card, Vendor};

/// A vendor's second variable counts within what its first one leaves.
const VARIABLES: [(Vendor, &[&str]); 2] = [
    (Vendor::Nvidia, &["CUDA_VISIBLE_DEVICES"]),
    (Vendor::Amd, &["ROCR_VISIBLE_DEVICES", "HIP_VISIBLE_DEVICES"]),
];
/// What Slurm and users write for "none".
const NO_DEVICES: [&str; 4] = ["", "-1", "NoDevFiles", "none"];

pub(super) enum Allocation {
    Everything,
    Only(Vec<Grant>),
}

/// The cards given of one vendor.
pub(super) struct Grant {
    vendor: Vendor,
    cards: Vec<Card>,
    /// Whether the vendor's driver sees no other card.
    is_all: bool,
}

impl Allocation {
    pub(super) fn find(
        variable: impl Fn(&str) -> Option<String>,
        installed: impl Fn(Vendor) -> anyhow::Result<Vec<Card>>,
    ) -> anyhow::Result<Self> {
        let in_slurm = variable("SLURM_JOB_ID").is_some();
        // Slurm numbers cards as nvidia-smi does.
        let in_bus_order =
            in_slurm || variable("CUDA_DEVICE_ORDER").is_some_and(|order| order == "PCI_BUS_ID");
        let (mut is_limited, mut grants, mut unknown) = (in_slurm, Vec::new(), None);
        for (vendor, names) in VARIABLES {
            let settings: Vec<_> = names.iter().filter_map(|&name| Some((name, variable(name)?))).collect();
            let Some((first_name, first_value)) = settings.first() else { continue };
            is_limited = true;
            if settings.iter().any(|(_, value)| NO_DEVICES.contains(&value.trim())) {
                continue;
            }
            let mut cards = match installed(vendor) {
                Ok(cards) => cards,
                Err(error) => {
                    unknown = unknown.or(Some(error.context(refusal(first_name, first_value))));
                    continue;
                }
            };
            let count = cards.len();
            for (name, value) in &settings {
                let is_order_known = vendor == Vendor::Amd || in_bus_order;
                cards = pick(&cards, value, is_order_known).with_context(|| refusal(name, value))?;
            }
            grants.push(Grant { vendor, is_all: cards.len() == count, cards });
        }
        match unknown {
            // Slurm may set every vendor's variable, so one without a driver counts only on its own.
            Some(error) if grants.is_empty() => Err(error),
            _ if is_limited => Ok(Self::Only(grants)),
            _ => Ok(Self::Everything),
        }
    }

    /// The given cards in the order given, then the software devices, which belong to nobody.
    pub(super) fn select<T: Clone>(
        &self,
        present: &[T],
        info: impl Fn(&T) -> &GpuInfo,
    ) -> anyhow::Result<Vec<T>> {
        let Self::Only(grants) = self else { return Ok(present.to_vec()) };
        let mut usable = Vec::new();
        for Grant { vendor, cards, is_all } in grants {
            let mut unaddressed = present.iter().filter(|&device| {
                info(device).pci_address.is_none() && info(device).pci_ids[0] == vendor.pci_id()
            });
            for Card { pci_address, model, .. } in cards {
                let matched =
                    present.iter().find(|&device| info(device).pci_address.as_ref() == Some(pci_address));
                // Where every card was given, it does not matter which is which.
                let device = matched.or_else(|| unaddressed.next().filter(|_| *is_all)).ok_or_else(|| {
                    anyhow!(
                        "this process was given the {model} at PCI address {pci_address}, but no Vulkan device has \
                         that address: the card or its driver has no Vulkan, or a container lacks the `graphics` \
                         driver capability"
                    )
                })?;
                usable.push(device.clone());
            }
        }
        usable.extend(present.iter().filter(|&device| info(device).kind == GpuKind::Software).cloned());
        Ok(usable)
    }
}

fn refusal(name: &str, value: &str) -> String {
    format!("no GPU is used, because it is not certain which are meant by {name}={value}")
}

/// The cards that a comma-separated list of numbers and UUIDs names.
fn pick(cards: &[Card], list: &str, is_order_known: bool) -> anyhow::Result<Vec<Card>> {
    let mut picked: Vec<Card> = Vec::new();
    for entry in list.split(',').map(str::trim).take_while(|&entry| entry != "-1") {
        let card = if let Ok(number) = entry.parse::<usize>() {
            ensure!(
                is_order_known || cards.iter().all(|card| card.model == cards[0].model),
                "CUDA numbers unlike cards fastest first; name them by UUID, or set CUDA_DEVICE_ORDER=PCI_BUS_ID"
            );
            cards.get(number).with_context(|| format!("there is no card {number} among {}", cards.len()))?
        } else if entry.starts_with("MIG-") {
            bail!("{entry} is a MIG slice, and those have no Vulkan; ask for a whole GPU");
        } else {
            let prefix = entry.to_lowercase();
            let has_prefix =
                |card: &&Card| !entry.is_empty() && card.uuid.to_lowercase().starts_with(&prefix);
            match cards.iter().filter(has_prefix).collect::<Vec<_>>()[..] {
                [card] => card,
                ref others => bail!("{entry:?} is no number, and starts the UUIDs of {} cards", others.len()),
            }
        };
        if !picked.iter().any(|other| other.pci_address == card.pci_address) {
            picked.push(card.clone());
        }
    }
    Ok(picked)
}

#[cfg(test)]
mod tests {
    use super::super::numbering::tests::gpu;
    use super::*;

    /// A made-up machine: what the vendor's driver lists, and what Vulkan does.
    struct Node {
        vendor: Vendor,
        cards: Vec<Card>,
        vulkan: Vec<GpuInfo>,
    }

    impl Node {
        fn with_three(vendor: Vendor) -> Self {
            let card = |name: &str, bus: &str| Card {
                pci_address: format!("0000:{bus}:00.0"),
                uuid: format!("GPU-{name}{bus}"),
                model: "card".to_owned(),
            };
            let cards = vec![card("a", "1a"), card("b", "3b"), card("c", "af")];
            let offer =
                |card: &Card| gpu(&card.uuid[4..5], GpuKind::Discrete, vendor.pci_id(), &card.pci_address);
            let mut vulkan: Vec<_> = cards.iter().map(offer).collect();
            vulkan.push(gpu("on-board", GpuKind::Integrated, 0x8086, "0000:00:02.0"));
            vulkan.push(gpu("software", GpuKind::Software, 0, ""));
            Self { vendor, cards, vulkan }
        }

        /// The usable devices' names, or the refusal.
        fn usable(&self, environment: &str) -> String {
            let variable = |name: &str| {
                environment
                    .split(' ')
                    .find_map(|pair| Some(pair.strip_prefix(name)?.strip_prefix('=')?.to_owned()))
            };
            let installed = |vendor| (vendor == self.vendor).then(|| self.cards.clone()).context("no driver");
            match Allocation::find(variable, installed)
                .and_then(|given| given.select(&self.vulkan, |info| info))
            {
                Ok(usable) => usable.into_iter().map(|info| info.name).collect::<Vec<_>>().join(" "),
                Err(error) => format!("refused: {error:#}"),
            }
        }

        fn assert_refuses(&self, environment: &str, cause: &str) {
            let outcome = self.usable(environment);
            assert!(outcome.starts_with("refused") && outcome.contains(cause), "{environment}: {outcome}");
        }
    }

    #[test]
    fn only_the_given_cards_are_usable() {
        let node = Node::with_three(Vendor::Nvidia);
        for (environment, usable) in [
            ("", "a b c on-board software"),
            ("CUDA_VISIBLE_DEVICES=1", "b software"),
            ("CUDA_VISIBLE_DEVICES=2,0,2", "c a software"),
            ("CUDA_VISIBLE_DEVICES=GPU-CAF,GPU-b", "c b software"),
            ("CUDA_VISIBLE_DEVICES=0,-1,1", "a software"),
            ("CUDA_VISIBLE_DEVICES=", "software"),
            ("CUDA_VISIBLE_DEVICES=NoDevFiles", "software"),
            ("SLURM_JOB_ID=7", "software"),
            ("SLURM_JOB_ID=7 CUDA_VISIBLE_DEVICES=2 ROCR_VISIBLE_DEVICES=2", "c software"),
        ] {
            assert_eq!(node.usable(environment), usable, "{environment}");
        }
    }

    #[test]
    fn hip_counts_within_rocr() {
        let node = Node::with_three(Vendor::Amd);
        assert_eq!(node.usable("ROCR_VISIBLE_DEVICES=1,2 CUDA_VISIBLE_DEVICES=1,2"), "b c software");
        assert_eq!(node.usable("ROCR_VISIBLE_DEVICES=1,2 HIP_VISIBLE_DEVICES=1"), "c software");
    }

    #[test]
    fn a_cgroup_renumbers_the_cards_but_not_their_addresses() {
        let mut node = Node::with_three(Vendor::Nvidia);
        node.cards.drain(..2);
        assert_eq!(node.usable("SLURM_JOB_ID=7 CUDA_VISIBLE_DEVICES=0"), "c software");
    }

    #[test]
    fn a_card_without_vulkan_does_not_shift_the_others() {
        let mut node = Node::with_three(Vendor::Nvidia);
        node.vulkan.remove(0);
        assert_eq!(node.usable("CUDA_VISIBLE_DEVICES=1"), "b software");
        node.assert_refuses("CUDA_VISIBLE_DEVICES=0", "0000:1a:00.0");
    }

    #[test]
    fn what_cannot_be_matched_is_refused() {
        let mut node = Node::with_three(Vendor::Nvidia);
        node.assert_refuses("CUDA_VISIBLE_DEVICES=3", "no card 3 among 3");
        node.assert_refuses("CUDA_VISIBLE_DEVICES=GPU-", "UUIDs of 3 cards");
        node.assert_refuses("CUDA_VISIBLE_DEVICES=all", "UUIDs of 0 cards");
        node.assert_refuses("CUDA_VISIBLE_DEVICES=MIG-41b3", "MIG slice");
        node.assert_refuses("ROCR_VISIBLE_DEVICES=0", "ROCR_VISIBLE_DEVICES=0: no driver");

        node.cards[2].model = "faster card".to_owned();
        node.assert_refuses("CUDA_VISIBLE_DEVICES=0", "CUDA_DEVICE_ORDER");
        assert_eq!(node.usable("CUDA_VISIBLE_DEVICES=0 CUDA_DEVICE_ORDER=PCI_BUS_ID"), "a software");
    }

    #[test]
    fn cards_without_addresses_are_usable_only_if_all_were_given() {
        let mut node = Node::with_three(Vendor::Nvidia);
        node.vulkan.iter_mut().for_each(|info| info.pci_address = None);
        assert_eq!(node.usable("CUDA_VISIBLE_DEVICES=0,1,2"), "a b c software");
        node.assert_refuses("CUDA_VISIBLE_DEVICES=0,1", "no Vulkan device has that address");
    }
}
