//! The cards that CUDA and ROCm see: what the numbers in their variables refer to.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, ensure};

const KFD_NODES: &str = "/sys/class/kfd/kfd/topology/nodes";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Vendor {
    Nvidia,
    Amd,
}

impl Vendor {
    pub(super) fn pci_id(self) -> u32 {
        match self {
            Self::Nvidia => 0x10de,
            Self::Amd => 0x1002,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Card {
    /// Spelled as in [`GpuInfo`](pinscape_solver::engine::gpu::GpuInfo).
    pub pci_address: String,
    pub uuid: String,
    pub model: String,
}

/// In the vendor's own order, without the cards that a cgroup hides.
pub(super) fn installed(vendor: Vendor) -> anyhow::Result<Vec<Card>> {
    match vendor {
        Vendor::Nvidia => {
            let output = Command::new("nvidia-smi")
                .args(["--query-gpu=pci.bus_id,uuid,name", "--format=csv,noheader"])
                .output()
                .context("nvidia-smi cannot be run")?;
            let text = String::from_utf8_lossy(&output.stdout);
            ensure!(output.status.success(), "nvidia-smi failed ({}): {}", output.status, text.trim());
            nvidia_cards(&text)
        }
        Vendor::Amd => amd_cards(Path::new(KFD_NODES)),
    }
}

fn nvidia_cards(listing: &str) -> anyhow::Result<Vec<Card>> {
    let card = |line: &str| {
        let mut fields = line.splitn(3, ',').map(str::trim);
        // Its domain has eight digits, and its letters are capitals.
        let (domain, rest) = fields.next()?.split_once(':')?;
        let pci_address = format!("{:04x}:{}", u32::from_str_radix(domain, 16).ok()?, rest.to_lowercase());
        Some(Card { pci_address, uuid: fields.next()?.to_owned(), model: fields.next()?.to_owned() })
    };
    let lines = listing.lines().filter(|line| !line.trim().is_empty());
    lines
        .map(|line| card(line).with_context(|| format!("nvidia-smi printed {line:?}, which is no card")))
        .collect()
}

fn amd_cards(nodes: &Path) -> anyhow::Result<Vec<Card>> {
    let entries = nodes.read_dir().with_context(|| format!("{} cannot be read", nodes.display()))?;
    let mut numbers: Vec<u32> =
        entries.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok()).collect();
    numbers.sort_unstable();
    // The kernel denies the properties of a card outside the cgroup, and ROCm then skips it too.
    let properties = |number: u32| std::fs::read_to_string(nodes.join(format!("{number}/properties"))).ok();
    Ok(numbers.into_iter().filter_map(properties).filter_map(|text| amd_card(&text)).collect())
}

/// `None` for a CPU's node.
fn amd_card(properties: &str) -> Option<Card> {
    let number = |key: &str| {
        properties
            .lines()
            .find_map(|line| line.strip_prefix(key)?.strip_prefix(' ')?.trim().parse::<u64>().ok())
    };
    number("simd_count").filter(|&count| count > 0)?;
    let (domain, location) = (number("domain").unwrap_or(0), number("location_id")?);
    Some(Card {
        pci_address: format!(
            "{domain:04x}:{:02x}:{:02x}.{}",
            location >> 8,
            location >> 3 & 31,
            location & 7
        ),
        uuid: format!("GPU-{:016x}", number("unique_id").unwrap_or(0)),
        model: format!("AMD {:04x}", number("device_id").unwrap_or(0)),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nvidia_addresses_are_respelled() {
        let cards =
            nvidia_cards("00000000:3B:00.0, GPU-5a1e, Tesla T4\n0000000A:AF:00.0, GPU-77c0, A, B\n\n")
                .unwrap();
        let addresses: Vec<_> = cards.iter().map(|card| card.pci_address.as_str()).collect();
        assert_eq!(addresses, ["0000:3b:00.0", "000a:af:00.0"]);
        assert_eq!((cards[0].uuid.as_str(), cards[1].model.as_str()), ("GPU-5a1e", "A, B"));
        assert!(nvidia_cards("No devices were found").unwrap_err().to_string().contains("No devices"));
    }

    #[test]
    fn amd_nodes_are_read_in_order_without_cpus_and_hidden_cards() {
        let nodes = tempfile::tempdir().unwrap();
        for (number, properties) in [
            ("0", Some("cpu_cores_count 64\nsimd_count 0\nlocation_id 0\n")),
            ("10", Some("simd_count 440\nlocation_id 49929\ndomain 1\nunique_id 255\n")),
            ("2", Some("simd_count 440\nlocation_id 768\ndomain 0\n")),
            ("3", None),
        ] {
            let node = nodes.path().join(number);
            std::fs::create_dir(&node).unwrap();
            if let Some(properties) = properties {
                std::fs::write(node.join("properties"), properties).unwrap();
            }
        }
        let cards = amd_cards(nodes.path()).unwrap();
        let addresses: Vec<_> = cards.iter().map(|card| card.pci_address.as_str()).collect();
        assert_eq!(addresses, ["0000:03:00.0", "0001:c3:01.1"]);
        assert_eq!(cards[1].uuid, "GPU-00000000000000ff");
    }
}
