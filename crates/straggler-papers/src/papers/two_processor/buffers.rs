//! Section 2.4: the buffers of the paper's example, in the chain and on the engine.

use super::{pair::STEP_COST, queueing::EXAMPLE};
use crate::{
    claim::Claim,
    comparison::Comparison,
    curves::{ENGINE_COLOUR, from_zero},
    error::Result,
    lab::{Lab, Measured, time_warp},
    section::Section,
    subject::Run,
};
use straggler_formats::plot::{Axis, Plot, Series};
use straggler_theory::Queueing;

const PROCESSORS: [&str; 2] = ["first", "second"];

#[derive(Clone, Copy)]
enum Buffer {
    States,
    Messages,
}

/// What is asked of the number of buffers in use.
#[derive(Clone, Copy)]
enum Measure {
    Mean,
    Exactly(u64),
    Over(u64),
}

/// Each quantity with its processor, and the value that the paper prints. The scan has lost the
/// second processor's mean of states.
const QUANTITIES: [(Buffer, Measure, usize, Option<&str>); 12] = [
    (Buffer::States, Measure::Mean, 0, Some("2.5489")),
    (Buffer::States, Measure::Mean, 1, None),
    (Buffer::Messages, Measure::Mean, 0, Some("0.3346")),
    (Buffer::Messages, Measure::Mean, 1, Some("1.5562")),
    (Buffer::Messages, Measure::Exactly(0), 0, Some("0.7569")),
    (Buffer::Messages, Measure::Exactly(1), 0, Some("0.1805")),
    (Buffer::Messages, Measure::Exactly(0), 1, Some("0.4074")),
    (Buffer::Messages, Measure::Exactly(1), 1, Some("0.2441")),
    (Buffer::States, Measure::Over(17), 0, Some("0.00841")),
    (Buffer::States, Measure::Over(6), 1, Some("0.00988")),
    (Buffer::Messages, Measure::Over(3), 0, Some("0.0063")),
    (Buffer::Messages, Measure::Over(9), 1, Some("0.0097")),
];

struct Example {
    chain: Queueing,
    runs: Vec<Run>,
}

pub(super) fn add_to(section: &mut Section, lab: &Lab) -> Result<()> {
    // A lead is slow to change and has a long tail, so these runs are far longer than the others.
    let steps = lab.pick(400_000.0, 20_000.0);
    let simulation = time_warp(EXAMPLE.cluster().count_buffers(true));
    let example = Example {
        chain: Queueing::new(EXAMPLE.theory()?, 1.0)?,
        runs: EXAMPLE.run(lab, simulation, STEP_COST, steps)?,
    };
    for (buffer, measure, processor, printed) in QUANTITIES {
        let (things, whose) = (buffer.name(), PROCESSORS[processor]);
        let quantity = match measure {
            Measure::Mean => format!("mean {things}"),
            Measure::Exactly(count) => format!("P[{things} = {count}]"),
            Measure::Over(size) => format!("P[over {size} {things}]"),
        };
        let mut row = Comparison::of(format!("Section 2.4: {quantity}, {whose}"))
            .theory(Claim::about(example.exact(buffer, measure, processor)))
            .engine(example.measured(buffer, measure, processor)?);
        row.published = printed.map(Claim::printed);
        section.add(row);
    }
    example.add_chain_rows(section)?;
    section.draw(
        example.leads()?,
        "The paper plots P, Q, S and R of its example, over a range that is lost; we chose the \
         leads. The engine counts saved states, which gives a lead but not whether the laggard is \
         on a message. So its points stand beside the sum.",
    );
    section.draw(
        example.queue_lengths()?,
        "A message counts while it is queued or being handled. We chose the range and the scale.",
    );
    Ok(())
}

impl Buffer {
    fn name(self) -> &'static str {
        match self {
            Self::States => "states",
            Self::Messages => "messages",
        }
    }
}

impl Example {
    fn occupancy(&self, buffer: Buffer, processor: usize) -> straggler_theory::Occupancy {
        match buffer {
            Buffer::States => self.chain.state_buffers()[processor],
            Buffer::Messages => self.chain.message_buffers()[processor],
        }
    }

    fn exact(&self, buffer: Buffer, measure: Measure, processor: usize) -> f64 {
        let occupancy = self.occupancy(buffer, processor);
        match measure {
            Measure::Mean => occupancy.mean(),
            Measure::Exactly(count) => occupancy.probability(count),
            Measure::Over(size) => occupancy.overflow(size),
        }
    }

    fn measured(&self, buffer: Buffer, measure: Measure, processor: usize) -> Result<Measured> {
        Measured::over(&self.runs, |run| {
            let occupancy = match buffer {
                Buffer::States => &run.buffers[processor].states,
                Buffer::Messages => &run.buffers[processor].messages,
            };
            match measure {
                Measure::Mean => occupancy.mean(),
                Measure::Exactly(count) => occupancy.probability(count),
                Measure::Over(size) => occupancy.overflow(size),
            }
        })
    }

    /// The printed values that have no engine's beside them.
    fn add_chain_rows(&self, section: &mut Section) -> Result<()> {
        let size = |buffer, processor| self.occupancy(buffer, processor).size_for(0.01);
        for (quantity, printed, ours) in [
            ("states for a 1% risk, first", "17", size(Buffer::States, 0)? as f64),
            ("states for a 1% risk, second", "6", size(Buffer::States, 1)? as f64),
            ("messages for a 1% risk, first", "3", size(Buffer::Messages, 0)? as f64),
            ("messages for a 1% risk, second", "9", size(Buffer::Messages, 1)? as f64),
            ("P[level, both stepping]", "0.0781", self.chain.probability(0, [false, false])),
            ("P[level, both on a message]", "0.0423", self.chain.probability(0, [true, true])),
        ] {
            let row = Comparison::of(format!("Section 2.4: {quantity}"));
            section.add(row.published(Claim::printed(printed)).theory(Claim::about(ours)));
        }
        Ok(())
    }

    fn leads(&self) -> Result<Plot> {
        let leads = || -10..=15_i64;
        let chain = |cases: &'static [[bool; 2]]| {
            let sum =
                move |lead| cases.iter().map(|&busy| self.chain.probability(lead, busy)).sum();
            leads().map(move |lead| (lead as f64, sum(lead)))
        };
        const ALL: &[[bool; 2]] = &[[false, false], [true, false], [false, true], [true, true]];
        let point = |lead: i64| {
            let measured = if lead == 0 {
                let leading =
                    |run: &Run| run.buffers.iter().map(|it| it.states.overflow(0)).sum::<f64>();
                Measured::over(&self.runs, |run| 1.0 - leading(run))
            } else {
                let count = Measure::Exactly(lead.unsigned_abs());
                self.measured(Buffer::States, count, usize::from(lead < 0))
            };
            Ok(measured?.at(lead as f64))
        };
        let engine: Vec<_> = leads().map(point).collect::<Result<_>>()?;
        let title = "Figure 6: state probabilities in the example of section 2.4";
        Ok(Plot::new(title, Axis::linear("the first processor's lead"), from_zero("probability"))
            .with(Series::dashed("both stepping: Q, N, P", chain(&ALL[..1])))
            .with(Series::dashed("on a message: R, B, S", chain(&ALL[1..])))
            .with(Series::line("their sum", chain(ALL)))
            .with(Series::scatter("engine", engine).colour(ENGINE_COLOUR)))
    }

    fn queue_lengths(&self) -> Result<Plot> {
        let title = "Figure 7: messages queued at each processor in the example of section 2.4";
        let mut plot = Plot::new(title, Axis::linear("messages"), Axis::logarithmic("probability"));
        for (processor, most) in [(0, 8), (1, 14)] {
            let (mut chain, mut engine) = (Vec::new(), Vec::new());
            for count in 0..=most {
                let (x, measure) = (count as f64, Measure::Exactly(count));
                chain.push((x, self.exact(Buffer::Messages, measure, processor)));
                engine.push(self.measured(Buffer::Messages, measure, processor)?.at(x));
            }
            let whose = PROCESSORS[processor];
            plot = plot
                .with(Series::line(format!("{whose}: chain"), chain).colour(processor))
                .with(Series::scatter(format!("{whose}: engine"), engine).colour(processor));
        }
        Ok(plot)
    }
}
