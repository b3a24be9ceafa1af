//! Starts the workers of a leg's protocol on the machine that the settings ask for.

use super::builder::Simulation;
use crate::{
    error::Error,
    machine::{
        cluster::{self, VirtualTime},
        leg::Outcome,
        mpi::{self, Role},
        threads,
    },
    model::Model,
    protocol::{
        in_order::InOrder, optimistic::Optimistic, plan::Plan, settings::Protocol,
        spacetime::Spacetime, worker::Worker,
    },
    snapshot::Snapshot,
};

pub(super) struct Machine<'a, 'v, M> {
    pub settings: &'a Simulation,
    pub plan: &'a Plan<'a, M>,
    pub virtual_time: &'v mut Option<VirtualTime>,
}

impl<'a, M: Model> Machine<'a, '_, M> {
    pub fn run(self, shares: Vec<Snapshot<M>>, role: Role<M::Output>) -> Result<Outcome<M>, Error> {
        match self.plan.protocol {
            Protocol::Optimistic => self.drive::<Optimistic<M>>(shares, role),
            Protocol::Spacetime => self.drive::<Spacetime<M>>(shares, role),
            _ => self.drive::<InOrder<M>>(shares, role),
        }
    }

    fn drive<W: Worker<'a, M>>(
        self,
        shares: Vec<Snapshot<M>>,
        role: Role<M::Output>,
    ) -> Result<Outcome<M>, Error> {
        let (plan, team) = (self.plan, self.settings.team());
        // Without the feature, the constant keeps this machine out of the program.
        if cfg!(feature = "mpi") && team.ranks > 1 && plan.layout.workers() > 1 {
            return Ok(mpi::run::<M, W>(team, plan, shares, role)?);
        }
        let Role::Lead(conclude) = role else {
            // The only worker is the leader's.
            return Ok(Outcome::join([]));
        };
        let Some(cluster) = &self.settings.cluster else {
            return Ok(threads::run::<M, W>(plan, shares, conclude)?);
        };
        let (outcome, time) = cluster::run::<M, W>(cluster, plan, shares, conclude);
        self.virtual_time.get_or_insert_default().add(time);
        Ok(outcome)
    }
}
