//! Initial values. A declaration gives those of an INTEGER or a DOUBLE PRECISION that shares no
//! storage. Any other depends on the target's reals or its order of bytes, and is stored at the start.

use super::Emitter;
use super::storage::{Cell, declaration, location};
use super::values::{constant, primitive};
use crate::typed::{
    Bound, Class, Datum, Expression, Form, Initial, Place, Storage, Substring, Unit, VariableId,
};
use janus_ir::Operation;
use janus_ir::syntax::{AreaWord, Constant, Declarer, Location, Mode, Name, Value};
use rustc_hash::FxHashMap;

/// Fewer elements than this are stored one by one.
const SHORTEST_TABLE: usize = 4;
/// Bytes of Hollerith elements that are joined into one string.
const LONGEST_STRING: usize = 64;

/// For each variable whose declaration gives its values: those, in the order of storage.
pub type FirstValues<'a> = FxHashMap<VariableId, Vec<&'a Initial>>;

pub fn first_values(unit: &Unit) -> FirstValues<'_> {
    let mut values = FirstValues::default();
    for initial in &unit.initials {
        values.entry(initial.variable).or_default().push(initial);
    }
    values.retain(|&id, initials| {
        let variable = &unit.variables[id];
        initials.sort_by_key(|initial| initial.first);
        variable.storage == Storage::Own
            && variable.of.class != Class::Complex
            && matches!(Cell::of(variable.of), Cell::Int | Cell::Real)
            && initials.iter().all(|initial| constants(initial).is_some())
            && initials.windows(2).all(|pair| pair[0].first + pair[0].count <= pair[1].first)
    });
    values
}

/// The value as one constant, or two if it is complex.
fn constants(initial: &Initial) -> Option<Vec<Constant>> {
    match &initial.value {
        Datum::Value(Expression { form: Form::Pair(parts), .. }) => {
            parts.iter().map(constant).collect()
        }
        Datum::Value(value) => Some(vec![constant(value)?]),
        Datum::Text(_) | Datum::Bits(_) => None,
    }
}

/// Whether two single elements follow each other, and can be stored by one call.
fn are_joined(one: &Initial, next: &Initial) -> bool {
    let are_alike = match (&one.value, &next.value) {
        (Datum::Text(_), Datum::Text(_)) => one.substring.is_none() && next.substring.is_none(),
        _ => constants(one).is_some() && constants(next).is_some(),
    };
    one.variable == next.variable
        && one.count == 1
        && next.count == 1
        && one.first + 1 == next.first
        && are_alike
}

impl<'a> Emitter<'a> {
    pub fn declare_with_values(
        &mut self,
        name: Name,
        cell: Cell,
        cells: Option<u32>,
        initials: &[&Initial],
    ) -> Location {
        let (mut runs, mut filled) = (Vec::new(), 0);
        for initial in initials {
            if initial.first > filled {
                runs.push((initial.first - filled, None));
            }
            runs.push((initial.count, constants(initial).and_then(|mut values| values.pop())));
            filled = initial.first + initial.count;
        }
        self.declare_runs(AreaWord::Static, name, cell.into(), cells, runs)
    }

    /// Declares storage whose elements begin with runs of equal values, or of zeros.
    fn declare_runs(
        &mut self,
        area: AreaWord,
        name: Name,
        mode: Mode,
        count: Option<u32>,
        runs: Vec<(u32, Option<Constant>)>,
    ) -> Location {
        let mut put = |declarer, symbol, count, value| {
            self.declare(declaration(declarer, mode.clone(), area.into(), symbol, count, value));
        };
        match &runs[..] {
            [(length, value)] if *length == count.unwrap_or(1) => {
                put(Declarer::Space, Some(name.clone()), count, value.clone().map(Value::Constant));
            }
            _ => {
                put(Declarer::Space, Some(name.clone()), count, Some(Value::Composed));
                for (length, value) in runs {
                    put(Declarer::ElementValue, None, Some(length), value.map(Value::Constant));
                }
                put(Declarer::ArrayValueEnd, Some(name.clone()), None, None);
            }
        }
        location(area, name)
    }

    /// The initial values that no declaration gives.
    pub fn stored_initials(&self) -> Vec<&'a Initial> {
        let initials = self.unit.initials.iter();
        initials.filter(|initial| !self.first_values.contains_key(&initial.variable)).collect()
    }

    pub fn store_initials(&mut self, initials: &[&Initial]) {
        for row in initials.chunk_by(|one, next| are_joined(one, next)) {
            self.place(row[0].span);
            let size = self.unit.variables[row[0].variable].of.size as usize;
            if matches!(row[0].value, Datum::Text(_)) {
                for piece in row.chunks((LONGEST_STRING / size).max(1)) {
                    self.store_texts(piece, size);
                }
            } else if row.len() >= SHORTEST_TABLE {
                self.store_table(row);
            } else {
                for initial in row {
                    self.scoped(|this| this.store_initial(initial));
                }
            }
            if row[0].count > 1 {
                self.library("F_REPEAT_$", None, |this| this.pass_elements(row[0], row[0].count));
            }
        }
    }

    /// The first element of a row. Its first subscript runs on through the other dimensions.
    fn first_element(&self, initial: &Initial) -> Place {
        let (mut subscripts, mut distance) = (Vec::new(), initial.first.cast_signed());
        for dimension in &self.unit.variables[initial.variable].dimensions {
            let Bound::Constant(lower) = dimension.lower else { unreachable!("it is no dummy") };
            subscripts.push(Expression::integer(lower.wrapping_add(std::mem::take(&mut distance))));
        }
        let substring = initial.substring.as_ref().map(|bytes| {
            let ends =
                [bytes.start + 1, bytes.end].map(|end| Expression::integer(end.cast_signed()));
            Box::new(Substring { ends, length: bytes.end - bytes.start })
        });
        Place { variable: initial.variable, subscripts, substring }
    }

    /// Passes the address of a row, and the size and the number of its elements.
    fn pass_elements(&mut self, initial: &Initial, count: u32) {
        self.pass_place(&self.first_element(initial));
        self.pass_count(self.unit.variables[initial.variable].of.size);
        self.pass_count(count);
    }

    fn store_texts(&mut self, row: &[&Initial], size: usize) {
        let size = row[0].substring.as_ref().map_or(size, |bytes| bytes.len());
        // The library fills up the last element, which may be very long.
        let (mut joined, mut blanks) = (String::new(), 0);
        for initial in row {
            if let Datum::Text(text) = &initial.value {
                joined.extend(std::iter::repeat_n(' ', blanks).chain(text.chars().take(size)));
                blanks = size.saturating_sub(text.chars().count());
            }
        }
        let first = self.first_element(row[0]);
        self.pack(&joined, (size * row.len()) as u32, |this| this.pass_place(&first));
    }

    fn store_table(&mut self, row: &[&Initial]) {
        let variable = &self.unit.variables[row[0].variable];
        let values = row.iter().filter_map(|initial| constants(initial)).flatten();
        let runs: Vec<(u32, Option<Constant>)> = values.map(|value| (1, Some(value))).collect();
        let (count, name) =
            (runs.len() as u32, self.symbols.fresh(&format!("{}_VALUES", variable.name)));
        let table = self.declare_runs(
            AreaWord::Const,
            name,
            primitive(variable.of).into(),
            Some(count),
            runs,
        );
        let routine = if variable.of.is_floating() { "F_REALS_$" } else { "F_INTEGERS_$" };
        self.library(routine, None, |this| {
            this.pass_place(&this.first_element(row[0]));
            this.pass_count(variable.of.part().size);
            this.pass_count(count);
            this.pass_location(table);
        });
    }

    fn store_initial(&mut self, initial: &Initial) {
        let (place, of) = (self.first_element(initial), self.unit.variables[initial.variable].of);
        match initial.value {
            Datum::Value(ref value) => self.assign(&place, value),
            Datum::Bits(bits) => self.library("F_HEXADECIMAL_$", None, |this| {
                this.pass_place(&place);
                this.pass_count(of.size.min(8));
                for word in [bits >> 32, bits] {
                    this.with_integer(Operation::RArg, word as i32);
                }
            }),
            Datum::Text(_) => self.store_texts(&[initial], of.size as usize),
        }
    }
}
