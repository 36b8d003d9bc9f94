//! What the device does to spare the host ψ: listing punctured faces, and drawing white noise.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use num_complex::Complex64;
use pinscape_solver::engine::gpu::GpuEngine;
use pinscape_solver::engine::verify::{Depth, verify};
use pinscape_solver::engine::{
    Batch, CpuEngine, Drive, Engine, EngineError, GlideBatch, Glider, Reading, State, SuspectFaces,
    check_against_cpu,
};
use pinscape_solver::job::Job;
use pinscape_solver::model::{InclusionMask, Model};
use pinscape_solver::parameters::{Parameters, Protocol};
use pinscape_solver::protocol::Run;

use crate::{GPU, batch, job, loaded, mask};

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    OtherFaces,
    OtherNoise,
}

#[derive(Default)]
struct Counts {
    lists: AtomicUsize,
    states: AtomicUsize,
    noises: AtomicUsize,
}

/// Lists faces and draws noise on the device. It steps on the CPU, which is far quicker than a software driver.
struct Mixed {
    cpu: CpuEngine,
    device: GpuEngine,
    fault: Option<Fault>,
    counts: Arc<Counts>,
}

fn mixed(model: &Model, fault: Option<Fault>, counts: &Arc<Counts>) -> Box<dyn Engine> {
    let (cpu, device) = (CpuEngine::new(model, 1).unwrap(), GpuEngine::new(&GPU, model).unwrap());
    Box::new(Mixed { cpu, device, fault, counts: counts.clone() })
}

impl Engine for Mixed {
    fn suspect_faces(&mut self) -> Result<Option<SuspectFaces>, EngineError> {
        let mut state = self.cpu.state()?;
        state.psi.rotate_left(usize::from(self.fault == Some(Fault::OtherFaces)));
        self.device.set_state(&state)?;
        let faces = self.device.suspect_faces()?;
        self.counts.lists.fetch_add(faces.iter().count(), Relaxed);
        Ok(faces)
    }

    fn set_random_state(&mut self, number: u64) -> Result<(), EngineError> {
        self.counts.noises.fetch_add(1, Relaxed);
        self.device.set_random_state(number + u64::from(self.fault == Some(Fault::OtherNoise)))?;
        self.cpu.set_state(&self.device.state()?)
    }

    fn state(&mut self) -> Result<State, EngineError> {
        self.counts.states.fetch_add(1, Relaxed);
        self.cpu.state()
    }

    fn leaves_host_free(&self) -> bool {
        true
    }

    fn model(&self) -> &Model {
        self.cpu.model()
    }

    fn set_inclusions(&mut self, mask: &InclusionMask) -> Result<(), EngineError> {
        self.cpu.set_inclusions(mask)
    }

    fn set_state(&mut self, state: &State) -> Result<(), EngineError> {
        self.cpu.set_state(state)
    }

    fn advance(&mut self, batch: &Batch) -> Result<Vec<Reading>, EngineError> {
        self.cpu.advance(batch)
    }

    fn has_all_terms(&self) -> bool {
        true
    }

    fn glider(&mut self) -> Result<&mut dyn Glider, EngineError> {
        self.cpu.glider()
    }
}

#[test]
fn a_job_never_reads_psi_and_gives_the_same_bits() {
    for kind in [Protocol::Glide, Protocol::Direct, Protocol::Ramp] {
        let mut sample = Parameters::default();
        (sample.size, sample.mesh) = ([11.2, 11.2, 2.8], Some([16, 16, 4]));
        (sample.a, sample.n_p, sample.b) = (2.0, 0.03, 0.2);
        (sample.kind, sample.criterion, sample.precision, sample.max_time) = (kind, 0.1, 0.01, 12_000.0);
        let (job, counts) = (Job::new(sample).unwrap(), Arc::new(Counts::default()));
        let results = |engine| Run::start(&job, engine).unwrap().finish().unwrap();
        let expected = results(Box::new(CpuEngine::new(job.model(), 1).unwrap()));
        assert!(results(mixed(job.model(), None, &counts)) == expected, "{kind:?}");
        let [lists, states, noises] =
            [&counts.lists, &counts.states, &counts.noises].map(|count| count.load(Relaxed));
        assert!(states == 0 && lists > 4, "{kind:?}: {states} states, {lists} lists");
        assert!(noises > 1 || kind != Protocol::Glide);
    }
}

/// It borrows the clock and the potential's buffer.
#[test]
fn a_search_between_batches_changes_no_bit() {
    let job = job([35, 18, 6]);
    let steps = batch(job.model(), 2, Drive::Current(0.05), 0.01);
    let outcome = |searches: bool| {
        let mut engine = loaded(&GPU, &job, &State::uniform(job.model().mesh()));
        let search = |engine: &mut GpuEngine| assert!(!searches || engine.suspect_faces().unwrap().is_some());
        let currents = [3, 2].map(|count| {
            search(&mut engine);
            engine.glide(&GlideBatch::new(count, 0.7, 0.01)).unwrap()
        });
        search(&mut engine);
        (currents, engine.advance(&steps).unwrap(), engine.state().unwrap())
    };
    assert!(outcome(true) == outcome(false));
}

#[test]
fn calming_on_the_device_lists_the_calm_faces_and_leaves_the_glide_as_it_was() {
    let (warm, calming) =
        (GlideBatch::new(5, 0.8, 0.01).at(0.01), GlideBatch::new(23, 0.5, 0.0).at(f64::MIN_POSITIVE));
    for mesh in [[35, 18, 6], [40, 30, 1]] {
        let job = job(mesh);
        let glided = || {
            let mut engine = GpuEngine::fastest(&GPU, job.model()).unwrap();
            engine.set_state(&State::uniform(job.model().mesh())).unwrap();
            engine.glide(&GlideBatch::new(64, 0.8, 0.0)).and_then(|_| engine.glide(&warm)).unwrap();
            engine
        };
        let (mut searched, mut untouched, mut by_hand) = (glided(), glided(), glided());
        let listed = searched.suspect_faces_after(&calming).unwrap().unwrap().count();
        assert_eq!(searched.glide(&warm), untouched.glide(&warm));
        assert!(searched.state() == untouched.state());

        by_hand.state().and_then(|state| by_hand.set_state(&state)).unwrap();
        by_hand.glide(&calming).unwrap();
        assert!(listed > 0 && listed == by_hand.suspect_faces().unwrap().unwrap().count(), "{mesh:?}");
    }
}

/// One of these samples is tilted and periodic along z.
#[test]
fn the_check_at_start_up_compares_lists() {
    let counts = Arc::new(Counts::default());
    let checks = verify(Depth::Short, |model| Ok(mixed(model, None, &counts))).unwrap();
    // The third is too rough for a list to be worth making.
    assert!((2..=checks.len()).contains(&counts.lists.load(Relaxed)));
}

#[test]
fn a_wrong_list_and_a_wrong_noise_are_found_before_a_job_starts() {
    let job = job([35, 18, 6]);
    let start = State::random(job.model());
    let check = |fault| {
        check_against_cpu(mixed(job.model(), fault, &Arc::default()).as_mut(), &mask(&job), &start, false)
    };
    assert_eq!(check(None), Ok(()));
    assert!(check(Some(Fault::OtherFaces)).unwrap_err().to_string().contains("punctures"));
    assert!(check(Some(Fault::OtherNoise)).unwrap_err().to_string().contains("white noise"));
}

#[test]
fn a_list_that_would_overflow_is_not_given() {
    let job = job([35, 18, 6]);
    for state in [State::random(job.model()), State::from_fn(job.model().mesh(), |_| Complex64::ZERO)] {
        let mut engine = loaded(&GPU, &job, &state);
        assert!(engine.suspect_faces().unwrap().is_none());
        assert!(engine.state().unwrap() == state);
    }
}

/// Not a whole number of blocks, and more than one round can read back.
#[test]
fn white_noise_has_the_hosts_bits() {
    let job = job([135, 125, 63]);
    let mut engine = GpuEngine::new(&GPU, job.model()).unwrap();
    let mut cpu = CpuEngine::new(job.model(), 1).unwrap();
    for number in [0, 7] {
        engine.set_random_state(number).unwrap();
        cpu.set_random_state(number).unwrap();
        assert!(engine.state().unwrap() == cpu.state().unwrap(), "{number}");
    }
}
