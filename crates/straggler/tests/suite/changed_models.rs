//! A checkpoint of a model that has changed since: refused with the difference, or migrated on purpose.

use serde::{Deserialize, Serialize};
use std::marker::PhantomData;
use straggler::{Context, Data, Model, Simulation};
use tempfile::NamedTempFile;

/// Two tills, each of which takes a sale of 10 and gives a refund of 1 at every whole time.
struct Shop<S, E> {
    layout: Option<&'static str>,
    types: PhantomData<fn() -> (S, E)>,
}

fn shop<S, E>() -> Shop<S, E> {
    Shop { layout: None, types: PhantomData }
}

trait Till: Data + Default {
    fn book(&mut self, sale: u32);
}

impl<S: Till, E: Data + From<u8> + Into<u32>> Model for Shop<S, E> {
    type State = S;
    type Event = E;
    type Output = ();

    fn lps(&self) -> usize {
        2
    }

    fn init(&self, context: &mut Context<Self>) -> S {
        context.send(context.id(), 0.0, 10.into());
        S::default()
    }

    fn handle(&self, till: &mut S, sale: &E, context: &mut Context<Self>) {
        till.book(sale.clone().into());
        context.send(context.id(), 1.0, sale.clone());
    }

    fn checkpoint_layout(&self) -> Option<String> {
        self.layout.map(String::from)
    }
}

macro_rules! till {
    ($name:ident { $($field:ident),* }) => {
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        struct $name { $($field: u32),* }

        impl Till for $name {
            fn book(&mut self, sale: u32) {
                self.sales += sale;
                self.refunds += 1;
            }
        }
    };
}

till!(First { sales, refunds });
till!(Renamed { sales, refunds });
till!(Swapped { refunds, sales });
till!(Numbered { number, sales, refunds });

/// A checkpoint of the first model at time 10, and the settings that take it to time 20.
fn saved() -> (NamedTempFile, Simulation) {
    let file = NamedTempFile::new().unwrap();
    Simulation::new().until(10.0).checkpoint(file.path()).run(&shop::<First, u8>()).unwrap();
    let resuming = Simulation::new().until(20.0).resume(file.path());
    (file, resuming)
}

#[track_caller]
fn assert_refused(simulation: &Simulation, model: &impl Model, cause: &str) {
    let error = simulation.run(model).err().expect("it was accepted").to_string();
    assert!(error.contains(cause), "{error}");
}

#[test]
fn other_fields_or_events_are_refused_and_another_name_is_not() {
    let (_file, resuming) = saved();
    assert_refused(
        &resuming,
        &shop::<Swapped, u8>(),
        "`state` is struct First { sales, refunds } in it, but struct Swapped { refunds, sales } in",
    );
    assert_refused(&resuming, &shop::<First, u16>(), "`event` is u8 in it, but u16 in this model");
    let report = resuming.run(&shop::<Renamed, u8>()).unwrap();
    assert_eq!(report.states[1], Renamed { sales: 200, refunds: 20 });
}

#[test]
fn a_migration_is_chosen_by_the_stored_shape_and_applied_once() {
    let (file, resuming) = saved();
    let migrating = (resuming.checkpoint(file.path()))
        .migrate_state(|_, _: Swapped| -> Numbered { panic!("this is not the stored type") })
        .migrate_state(|lp, First { sales, refunds }| Numbered {
            number: lp as u32,
            sales,
            refunds,
        });
    let model = shop::<Numbered, u16>();
    assert_refused(&migrating, &model, "no `migrate_event`");
    assert_refused(&migrating, &shop::<Swapped, u8>(), "no `migrate_state`");

    let migrating = migrating.migrate_event(|_, sale: u8| u16::from(sale) * 100);
    for (until, sales) in [(20, 10_100), (30, 20_100)] {
        let report = migrating.clone().until(until.into()).run(&model).unwrap();
        assert_eq!(report.states, [0, 1].map(|number| Numbered { number, sales, refunds: until }));
    }
}

#[test]
fn an_added_parameter_accepts_older_checkpoints_only_at_its_former_value() {
    let ((file, resuming), model) = (saved(), shop::<First, u8>());
    let with_tax = |tax| resuming.clone().added_parameter("tax", tax, 0);
    assert_refused(&with_tax(5), &model, "`tax` is not set in it, but 5 in this run");
    with_tax(0).checkpoint(file.path()).run(&model).unwrap();
    assert_refused(&with_tax(5), &model, "`tax` is 0 in it, but 5 in this run");
}

#[test]
fn a_layout_counts_from_the_first_checkpoint_that_has_one() {
    let (file, resuming) = saved();
    let laid_out = |layout| Shop { layout: Some(layout), ..shop::<First, u8>() };
    resuming.clone().checkpoint(file.path()).run(&laid_out("rows")).unwrap();
    assert_refused(&resuming, &laid_out("columns"), "`model layout` is rows in it, but columns");
}
