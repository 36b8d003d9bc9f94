//! The order behind `--gpu N`: each physical device once, hardware first.

use pinscape_solver::engine::gpu::{GpuInfo, GpuKind};

/// Of several offers of one device, keeps Vulkan's, or else the first.
pub(super) fn physical_devices<T>(mut offers: Vec<T>, info: impl Fn(&T) -> &GpuInfo) -> Vec<T> {
    offers.sort_by_key(|offer| info(offer).api != "vulkan");
    let mut devices: Vec<T> = Vec::new();
    for offer in offers {
        if !devices.iter().any(|device| is_same_device(info(device), info(&offer))) {
            devices.push(offer);
        }
    }
    // The drivers' own order can change with the desktop session.
    devices.sort_by_key(|device| (info(device).kind, info(device).pci_address.clone()));
    devices
}

fn is_same_device(a: &GpuInfo, b: &GpuInfo) -> bool {
    if a.kind == GpuKind::Software || b.kind == GpuKind::Software {
        return a.kind == b.kind && a.name == b.name;
    }
    let is_same_model = a.pci_ids == b.pci_ids;
    match (&a.pci_address, &b.pci_address) {
        // DirectX reports the first card's address for every card of a model.
        (Some(first), Some(second)) => first == second || (is_same_model && a.api != b.api),
        // One driver lists a card once, so two entries from it are two cards.
        _ => is_same_model && (a.api, &a.driver) != (b.api, &b.driver),
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    pub fn gpu(name: &str, kind: GpuKind, vendor: u32, address: &str) -> GpuInfo {
        GpuInfo {
            name: name.to_owned(),
            kind,
            api: "vulkan",
            driver: "first driver".to_owned(),
            pci_ids: [vendor, 1],
            pci_address: (!address.is_empty()).then(|| address.to_owned()),
        }
    }

    fn names(offers: Vec<GpuInfo>) -> Vec<String> {
        physical_devices(offers, |info| info).into_iter().map(|info| info.name).collect()
    }

    #[test]
    fn hardware_comes_first_in_bus_order() {
        let offers = vec![
            gpu("llvmpipe", GpuKind::Software, 0, ""),
            gpu("on board", GpuKind::Integrated, 1, "0000:00:02.0"),
            gpu("second", GpuKind::Discrete, 2, "0000:af:00.0"),
            gpu("first", GpuKind::Discrete, 2, "0000:3b:00.0"),
        ];
        assert_eq!(names(offers), ["first", "second", "on board", "llvmpipe"]);
    }

    #[test]
    fn a_card_with_several_drivers_counts_once() {
        let card = |name| gpu(name, GpuKind::Discrete, 2, "0000:3b:00.0");
        let offers = vec![
            GpuInfo { api: "dx12", pci_address: None, ..card("through DirectX") },
            card("card"),
            GpuInfo { driver: "second driver".to_owned(), ..card("through another driver") },
            gpu("llvmpipe", GpuKind::Software, 0, ""),
            gpu("llvmpipe", GpuKind::Software, 0, ""),
        ];
        assert_eq!(names(offers), ["card", "llvmpipe"]);
    }

    #[test]
    fn twin_cards_without_addresses_count_twice() {
        let twin = gpu("twin", GpuKind::Discrete, 2, "");
        let again = GpuInfo { api: "dx12", ..twin.clone() };
        assert_eq!(names(vec![again.clone(), again, twin.clone(), twin]), ["twin", "twin"]);
    }
}
