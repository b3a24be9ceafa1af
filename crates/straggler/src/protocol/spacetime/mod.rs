//! Chandy and Sherman's space-time method: relaxation over regions.
//!
//! In the default grid, a *region* is a part of the LPs over an interval of time. The workers form
//! *lanes*; each lane shares out all the LPs, and the intervals go round the lanes. So a worker holds
//! one region, and the open intervals, one a lane, are simulated at once. A model may instead give its
//! regions any shape. There is then one lane with one endless interval, and a region is a set of phases.
//!
//! A region's inputs are its start states, at first a guess, and the events that other regions
//! send it. An *iteration* simulates it sequentially, and is not disturbed by inputs that change
//! behind it. If any did, the whole region is simulated again from the first event that they can
//! affect, and sends on only what differs from the last time.
//!
//! GVT is the least key at which a region may still disagree with its inputs, so all before it has
//! converged. It always advances: the region that holds it has final inputs up to there, and
//! effects follow causes. That needs no comparison to succeed, so a NaN only costs time.

mod exports;
mod hand_overs;
mod history;
mod intervals;
mod region;
mod shaped;
mod speculation_limit;
#[cfg(test)]
mod tests;
mod timer_changes;
mod worker;

pub(crate) use worker::Spacetime;
