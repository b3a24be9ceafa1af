//! `--log`: the committed events of chosen LPs and times, with their payloads and the states that they
//! leave. Like a trace it is made by running the events once more, in order.

use super::rerun::Pace;
use crate::{
    arguments::{time::Time, units, value::Value},
    commands::any_model::{AnyModel, AnyStep},
    options,
    process::error::Error,
};
use std::{
    fs::File,
    io::{self, BufWriter, Write},
    ops::{ControlFlow, RangeInclusive},
    path::PathBuf,
};
use straggler::Simulation;

options! {
    #[derive(Debug, clap::Args)]
    #[group(skip)]
    pub(crate) struct LogOptions {
        /// Write the committed events to FILE.jsonl, with their payloads and states; also if one fails
        #[arg(long, value_name = "FILE")]
        pub log: Option<PathBuf>,
        /// Log only these LPs, such as 3,10-12
        #[arg(long, value_name = "LIST", value_delimiter = ',')]
        log_lps: Vec<RangeInclusive<usize>> = lp_range,
        /// Log only the events from this simulated time on
        #[arg(long, value_name = "T")]
        pub log_from: Option<Time> = Time::read,
        /// Log only the events before this simulated time
        #[arg(long, value_name = "T")]
        pub log_until: Option<Time> = Time::read,
    }
}

fn lp_range(value: &Value) -> Result<RangeInclusive<usize>, String> {
    let range = match value.text().and_then(|text| text.split_once('-')) {
        Some((first, last)) => units::whole(&first.into())?..=units::whole(&last.into())?,
        None => units::whole(value)?..=units::whole(value)?,
    };
    if range.is_empty() { Err("a range begins with its lower end".into()) } else { Ok(range) }
}

impl LogOptions {
    /// Refuses, before the run, a choice that would log nothing.
    pub fn check(&self, lps: usize) -> Result<(), Error> {
        let has_choice = !self.log_lps.is_empty() || self.log_from.or(self.log_until).is_some();
        Err(Error::usage(if has_choice && self.log.is_none() {
            "--log-lps, --log-from and --log-until need --log".into()
        } else if let Some(range) = self.log_lps.iter().find(|range| *range.start() >= lps) {
            format!("--log-lps names LP {}, but the model has {lps} LPs", range.start())
        } else if self
            .log_until
            .is_some_and(|until| until.get() <= self.log_from.map_or(0.0, Time::get))
        {
            "--log-until must be later than --log-from".into()
        } else {
            return Ok(());
        }))
    }

    /// Logs the events of the `scenario` that the run commits, and the one at which it fails.
    pub(super) fn write(
        &self,
        file: &File,
        pace: &Pace,
        model: &dyn AnyModel,
        scenario: &Simulation,
    ) -> io::Result<()> {
        let (mut writer, mut goes_on, mut seen) = (BufWriter::new(file), Ok(true), 0);
        let mut log = |step: AnyStep| {
            seen += u64::from(step.event.is_some());
            let goes_on = self.log_until.is_none_or(|until| step.time < until.get())
                && pace.admits(step.time, seen, || writer.flush())?;
            if goes_on && self.wants(&step) {
                write_step(&mut writer, &step)?;
            }
            io::Result::Ok(goes_on)
        };
        let outcome = model.step_through(scenario, &mut |step| {
            goes_on = log(step);
            if let Ok(true) = goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        goes_on?;
        if let Err(straggler::Error::Model { lp, time, cause, event, .. }) = outcome
            && pace.admits(time, seen + 1, || writer.flush())?
        {
            write_failure(&mut writer, (time, lp), event, cause)?;
        }
        writer.flush()
    }

    fn wants(&self, step: &AnyStep) -> bool {
        self.log_from.is_none_or(|from| step.time >= from.get())
            && (self.log_lps.is_empty() || self.log_lps.iter().any(|lps| lps.contains(&step.lp)))
    }
}

fn write_step(writer: &mut impl Write, step: &AnyStep) -> io::Result<()> {
    let AnyStep { time, lp, event, sender, send_time, state } = step;
    write!(writer, r#"{{"time":{time:?},"lp":{lp},"#)?;
    if let Some(event) = event {
        write!(writer, r#""sender":{sender},"send_time":{send_time:?},"event":{},"#, event.json())?;
    }
    writeln!(writer, r#""state":{}}}"#, state.json())
}

/// The event is JSON text, unless it has been cut short.
fn write_failure(
    writer: &mut impl Write,
    (time, lp): (f64, usize),
    event: Option<String>,
    cause: String,
) -> io::Result<()> {
    let mut line = serde_json::json!({ "time": time, "lp": lp });
    if let Some(text) = event {
        line["event"] = serde_json::from_str(&text).unwrap_or_else(|_| text.into());
    }
    line["failure"] = cause.into();
    writeln!(writer, "{line}")
}
