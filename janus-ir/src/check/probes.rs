//! `VIEW` and `COUNT`. They have no code of their own: the linker writes that, for a program that is
//! to give a dump or a profile.

use super::{Checked, Checker};
use crate::link::dump::View;
use crate::link::profile::Count;
use crate::syntax::{Name, Reach};

impl Checker<'_> {
    pub fn view(&mut self, title: &str, symbol: Option<&Name>) -> Checked {
        let mut procedure = None;
        if let Some(symbol) = symbol {
            self.own_procedure(symbol)?;
            let found = self.procedure(Reach::Module, symbol)?;
            let heading = &self.tables.headings[found];
            self.require(heading.parameters.is_empty() && heading.result.is_none(), || {
                "the procedure of a view has no parameters and no result".into()
            })?;
            procedure = Some(found);
        }
        let place = self.next_place();
        let view = View { title: title.into(), procedure };
        self.tables.views.entry(place.procedure).or_default().push((place.step, view));
        Ok(())
    }

    pub fn count_statement(&mut self, column: u32, procedure: Option<&str>) -> Checked {
        let place = self.next_place();
        let procedure = procedure.map(Name::from);
        self.tables.counts.push(Count { place, site: self.site, column, procedure });
        Ok(())
    }
}
