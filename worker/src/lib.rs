pub mod bench;
pub mod device;
