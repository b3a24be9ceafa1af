//! A model with arguments of its own: chains of depots, each of which restocks from the next.
//!
//!     cargo run --release --example supply_chain -- run --chains 500 --batch 8 --threads 2

use serde::{Deserialize, Serialize};
use straggler::{Context, Model};
use straggler_commands::{Error, Setup};

/// Shops that restock through a chain of depots from a factory
#[derive(clap::Args)]
struct SupplyChain {
    /// The number of shops, each with its own chain
    #[arg(long, default_value_t = 1000)]
    chains: u16,
    /// The items in one order
    #[arg(long, default_value_t = 5)]
    batch: u16,
}

fn main() -> std::process::ExitCode {
    straggler_commands::main_with(|model: SupplyChain| {
        if model.batch == 0 {
            return Err(Error::usage("--batch must be at least 1"));
        }
        // Customers never stop coming, so the run needs an end.
        Ok(Setup::new(model).until(365.0))
    })
}

/// A shop, two depots and a factory.
const STAGES: usize = 4;
const TRANSPORT_DAYS: f64 = 2.0;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Store {
    stock: u32,
    on_order: u32,
    /// Asked for by customers or by the stage before, and not yet handed out.
    owed: u32,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
enum Event {
    Customer,
    Order(u32),
    Delivery(u32),
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Shortage {
    day: f64,
    shop: usize,
}

impl Model for SupplyChain {
    type State = Store;
    type Event = Event;
    type Output = Shortage;

    fn lps(&self) -> usize {
        usize::from(self.chains) * STAGES
    }

    fn init(&self, context: &mut Context<Self>) -> Store {
        if context.id().is_multiple_of(STAGES) {
            context.send(context.id(), 0.0, Event::Customer);
        }
        Store { stock: self.batch.into(), on_order: 0, owed: 0 }
    }

    fn handle(&self, store: &mut Store, event: &Event, context: &mut Context<Self>) {
        let (here, batch) = (context.id(), u32::from(self.batch));
        match *event {
            Event::Customer => {
                if store.stock == 0 {
                    context.emit(Shortage { day: context.now(), shop: here / STAGES });
                }
                store.owed += 1;
                let gap = context.rng().exponential(0.5);
                context.send(here, gap, Event::Customer);
            }
            Event::Order(items) => store.owed += items,
            Event::Delivery(items) => {
                store.stock += items;
                store.on_order -= items;
            }
        }

        let served = store.owed.min(store.stock);
        store.owed -= served;
        store.stock -= served;
        if served > 0 && !here.is_multiple_of(STAGES) {
            context.send(here - 1, TRANSPORT_DAYS, Event::Delivery(served));
        }
        if store.stock + store.on_order < batch + store.owed {
            store.on_order += batch;
            if here % STAGES == STAGES - 1 {
                context.send(here, TRANSPORT_DAYS, Event::Delivery(batch));
            } else {
                context.send(here + 1, 0.0, Event::Order(batch));
            }
        }
    }

    fn links(&self, lp: usize) -> Option<Vec<usize>> {
        let is_in_chain = |other: &usize| other / STAGES == lp / STAGES;
        Some([lp.wrapping_sub(1), lp + 1].into_iter().filter(is_in_chain).collect())
    }

    fn summary(&self, stores: impl Iterator<Item = Store>, _: f64) -> impl Serialize {
        #[derive(Serialize)]
        struct Summary {
            customers_waiting: u32,
        }
        Summary { customers_waiting: stores.step_by(STAGES).map(|shop| shop.owed).sum() }
    }
}
