//! Maps and lists as other programs write them, whole and damaged. `files/make.py` wrote the files.

use std::path::{Path, PathBuf};

use pinscape_coordinator::sweep::{self, Sweep};
use rand::{RngExt, SeedableRng};

use crate::saved::{load, load_with};
use crate::user_folder::{UserFolder, assert_has};

const BOX: &str = "[sweep]\nB = 0.1\n[sample]\nsize = [16, 8, 3]\n";
const MAP: &str = "epsilon_map = \"pins.csv\"\nmap_levels = [0, 255]\n";
const LIST: &str = "inclusions = \"pins.csv\"\n";

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/user/files").join(name)
}

fn files(start: &str) -> Vec<PathBuf> {
    let all = path("").read_dir().unwrap().map(|entry| entry.unwrap());
    all.filter(|entry| entry.file_name().to_str().unwrap().starts_with(start))
        .map(|entry| entry.path())
        .collect()
}

fn read(keys: &str, file: &Path) -> Result<Sweep, String> {
    load(format!("{BOX}{}", keys.replace("pins.csv", file.to_str().unwrap())))
}

#[test]
fn every_kind_of_file_gives_the_same_job() {
    for (keys, start, plain, count) in [(MAP, "map", "map.npy", 9), (LIST, "list", "list.csv", 4)] {
        assert_eq!(files(start).len(), count);
        for file in files(start) {
            assert_eq!(read(keys, &file).unwrap().jobs, read(keys, &path(plain)).unwrap().jobs, "{file:?}");
        }
    }
}

#[test]
fn channels_and_time_points_are_not_taken_for_planes() {
    assert_has(&read(MAP, &path("wrong-channels.tif")).unwrap_err(), &["3 channels"]);
    assert_has(&read(MAP, &path("wrong-time.tif")).unwrap_err(), &["time points"]);
}

#[test]
fn lists_with_odd_headers_and_lammps_data_give_the_same_job() {
    let lammps = |style: &str, atoms: &str| {
        format!(
            "data\n\n2 atoms\n1 atom types\n16 0 0 avec\n0 8 0 bvec\n0 0 3 cvec\n0 0 0 abc origin\n\nAtoms # {style}\n\n{atoms}"
        )
    };
    let plain = read(LIST, &path("list.csv")).unwrap().jobs;
    for text in [
        "\"x\" \"y\" \"z\" \"diameter\"\n\"1\" 1.5 2 1 2\n\"2\" 7 5.5 2.5 3\n".into(),
        "\"\",\"X\",\"x\",\"y\",\"z\",\"diameter\"\n\"1\",1,1.5,2,1,2\n\"2\",2,7,5.5,2.5,3\n".into(),
        "\"radius\",\"Points:0\",\"Points:1\",\"Points:2\"\n1,1.5,2,1\n1.5,7,5.5,2.5\n".into(),
        lammps("sphere", "1 1 2 1 1.5 2 1\n2 1 3 1 7 5.5 2.5\n"),
    ] {
        assert_eq!(load_with(format!("{BOX}{LIST}"), &text).unwrap().jobs, plain, "{text}");
    }
    let numbered = load_with(format!("{BOX}{LIST}"), "0,1,2,3\n1.5,2,1,2\n7,5.5,2.5,3\n");
    assert_has(&numbered.unwrap_err(), &["line 1", "pandas"]);
    for cell in ["#DIV/0!", "#NV", "#REF!", "#N/A"] {
        let refusal = load_with(format!("{BOX}{LIST}"), format!("x,y,z,diameter\n1,1,1,2\n{cell},2,2,2\n"));
        assert_has(&refusal.unwrap_err(), &["line 3", cell]);
    }
}

#[test]
fn a_file_that_is_cut_short_or_mangled_is_read_or_refused_by_name() {
    let mut draws = rand::rngs::StdRng::seed_from_u64(1);
    for (keys, start) in [(MAP, "map"), (LIST, "list")] {
        for file in files(start).into_iter().chain([path("map-slices/z8.png")]).filter(|file| file.is_file())
        {
            let whole = std::fs::read(&file).unwrap();
            for round in 0..120 {
                let mut bytes = whole.clone();
                match round % 3 {
                    0 => bytes.truncate(draws.random_range(0..whole.len())),
                    1 => bytes[draws.random_range(0..whole.len().min(300))] = draws.random(),
                    _ => (0..4).for_each(|_| bytes[draws.random_range(0..whole.len())] = draws.random()),
                }
                if let Err(refusal) = load_with(format!("{BOX}{keys}"), bytes) {
                    assert!(
                        refusal.contains("pins.csv") || refusal.contains("sweep.toml"),
                        "{file:?}: {refusal}"
                    );
                }
            }
        }
    }
}

#[test]
fn files_and_their_levels_are_axes() {
    let folder = UserFolder::new();
    for name in ["a.npy", "b.npy"] {
        std::fs::copy(path("map.npy"), folder.path(name)).unwrap();
    }
    let axes = "B = 0.1\nepsilon_map = [\"a.npy\", \"b.npy\"]\nmap_levels = [[0, 255], [0, 510]]";
    folder.write("s.toml", &BOX.replace("B = 0.1", axes));
    assert_eq!(sweep::load(&folder.path("s.toml")).unwrap().jobs.len(), 4);
    assert_has(&folder.ok(&["plan", "s.toml"]), &["a.npy", "b.npy", "3 × 16 × 32 voxels"]);
}

#[test]
fn commas_mean_what_toml_says_and_doubtful_ones_are_not_read_in_silence() {
    let with = |line: &str| load(format!("[sweep]\nB = 0.1\nn_p = 0.004\n{line}\n"));
    assert_eq!(with("a = 3\nangle = [0,45,90]").unwrap().jobs.len(), 3);
    assert_has(&with("a = 2,4").unwrap_err(), &["2.4", "[2, 4]"]);
    let commas = load("[sweep]\nB = 0,1\nn_p = 0,004\na = 2,4\n").unwrap();
    assert_eq!((commas.jobs[0].a, commas.jobs[0].n_p), (2.4, 0.004));
    assert_has(&commas.notes.concat(), &["2,4"]);
}

#[test]
fn an_mrc_file_may_hold_unsigned_numbers_or_half_floats() {
    let plain = std::fs::read(path("map.mrc")).unwrap();
    let saved = |mode: i32, range: [f32; 2], [low, high]: [&[u8]; 2]| {
        let mut bytes = plain[..1024].to_vec();
        bytes[12..16].copy_from_slice(&mode.to_le_bytes());
        bytes[76..84].copy_from_slice(range.map(f32::to_le_bytes).as_flattened());
        bytes.extend(plain[1024..].chunks(2).flat_map(|voxel| if voxel[0] == 0 { low } else { high }));
        bytes
    };
    let range_of = |bytes| {
        load_with(format!("{BOX}{MAP}"), bytes).unwrap().jobs[0].epsilon_map.as_ref().unwrap().range()
    };
    assert_eq!(range_of(saved(0, [0.0, 255.0], [&[0], &[255]])), [0.0, 255.0]);
    assert_eq!(range_of(saved(0, [-1.0, 0.0], [&[0], &[255]])), [-1.0, 0.0]);
    assert_eq!(range_of(saved(1, [0.0, 65535.0], [&[0, 0], &[255, 255]])), [0.0, 65535.0]);
    let halves = saved(12, [0.0, 255.0], [&[0, 0], &half::f16::from_f32(255.0).to_le_bytes()]);
    assert_eq!(
        load_with(format!("{BOX}{MAP}"), halves).unwrap().jobs,
        read(MAP, &path("map.npy")).unwrap().jobs
    );

    let unstated = load_with(format!("{BOX}{MAP}"), saved(0, [0.0, 0.0], [&[0], &[255]])).unwrap();
    assert_has(&unstated.notes.concat(), &["no voxel", "from -1 to 0"]);
}
