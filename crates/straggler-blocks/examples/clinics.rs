//! Emergency departments on a ring, with triage, pre-emption, reneging and diversion. Time is in minutes.

use serde::{Deserialize, Serialize};
use straggler::{Context, Model};
use straggler_blocks::{Changes, Due, Quantiles, Request, Resource};
use straggler_commands::{Setup, clap};

const MEAN_INTERARRIVAL: f64 = 8.0;
const MEAN_RIDE: f64 = 15.0;
const WAITING_ROOM: usize = 8;
const URGENT: i16 = 0;

/// Emergency departments that divert patients to their neighbours
#[derive(clap::Args)]
struct Clinics {
    #[arg(long, default_value_t = 1000)]
    departments: usize,
    #[arg(long, default_value_t = 4)]
    doctors: usize,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Department {
    /// A job is the time at which its patient first arrived.
    doctors: Resource<f64>,
    waits: Quantiles,
    diverted: u64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
enum Event {
    WalkIn,
    Ambulance { triage: i16, arrived: f64 },
    Doctors(Due),
}

impl Department {
    fn admit(&mut self, triage: i16, arrived: f64, context: &mut Context<Clinics>) -> Changes<f64> {
        let rng = context.rng();
        let treatment = rng.exponential([60.0, 40.0, 22.0][triage as usize]);
        let patience = if triage == URGENT { f64::INFINITY } else { rng.uniform(30.0, 240.0) };
        let patient = Request::new(arrived).service(treatment).patience(patience).priority(triage);
        self.doctors.request(patient.preempts(triage == URGENT), context, Event::Doctors)
    }
}

impl Model for Clinics {
    type State = Department;
    type Event = Event;
    type Output = ();

    fn lps(&self) -> usize {
        self.departments
    }

    fn init(&self, context: &mut Context<Self>) -> Department {
        context.send_self(context.draw(|rng| rng.exponential(MEAN_INTERARRIVAL)), Event::WalkIn);
        Department {
            doctors: Resource::new(self.doctors),
            waits: Quantiles::default(),
            diverted: 0,
        }
    }

    fn handle(&self, here: &mut Department, event: &Event, context: &mut Context<Self>) {
        let now = context.now();
        let changes = match *event {
            Event::WalkIn => {
                let next = context.rng().exponential(MEAN_INTERARRIVAL);
                context.send_self(next, Event::WalkIn);
                let triage = [URGENT, 1, 1, 1, 2, 2, 2, 2, 2, 2][context.rng().index(10)];
                if triage != URGENT && here.doctors.waiting() >= WAITING_ROOM {
                    here.diverted += 1;
                    let neighbour = self.neighbours(context.id())[context.rng().index(2)];
                    let ride = context.rng().exponential(MEAN_RIDE);
                    return context.send(
                        neighbour,
                        ride,
                        Event::Ambulance { triage, arrived: now },
                    );
                }
                here.admit(triage, now, context)
            }
            Event::Ambulance { triage, arrived } => here.admit(triage, arrived, context),
            Event::Doctors(due) => here.doctors.handle(due, context, Event::Doctors),
        };
        if let Some(start) = changes.started.filter(|start| !start.resumes) {
            here.waits.add(now, now - here.doctors[start.ticket]);
        }
    }

    fn links(&self, department: usize) -> Option<Vec<usize>> {
        Some(self.neighbours(department).to_vec())
    }

    fn summary(&self, departments: impl Iterator<Item = Department>, _: f64) -> impl Serialize {
        let (mut all, mut waits) = (Summary::default(), Quantiles::default());
        for here in departments {
            all.discharged += here.doctors.statistics().served;
            all.left += here.doctors.statistics().gave_up;
            all.preempted += here.doctors.statistics().preemptions;
            all.diverted += here.diverted;
            waits.merge(&here.waits);
        }
        Summary { median_wait: waits.quantile(0.5), wait_95: waits.quantile(0.95), ..all }
    }
}

impl Clinics {
    fn neighbours(&self, department: usize) -> [usize; 2] {
        [department + 1, department + self.departments - 1].map(|other| other % self.departments)
    }
}

#[derive(Default, Serialize)]
struct Summary {
    discharged: u64,
    left: u64,
    preempted: u64,
    diverted: u64,
    median_wait: Option<f64>,
    wait_95: Option<f64>,
}

fn main() -> std::process::ExitCode {
    straggler_commands::main_with(|clinics: Clinics| Ok(Setup::new(clinics).until(25_000.0)))
}
