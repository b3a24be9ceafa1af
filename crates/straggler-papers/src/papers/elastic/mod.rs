//! GMFT, ETA and RETA on a PHOLD ring: Table 1, and how it depends on the costs that it leaves out.

mod costs;
mod ring;
mod table_1;

use crate::{error::Result, lab::Lab, section::Section};

const TITLE: &str = "Quaglia: A restriction of the elastic time algorithm";

pub(super) fn reproduce(lab: &Lab) -> Result<Section> {
    let mut section = Section::new("elastic", TITLE, table_1::method(lab));
    table_1::add_to(&mut section, lab)?;
    costs::add_to(&mut section, lab)?;
    Ok(section)
}
