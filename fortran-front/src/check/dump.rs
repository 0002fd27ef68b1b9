//! A unit's variables and where they lie, as text for people.

use crate::typed::{Bound, Dimension, Storage, Unit, Variable};

pub fn storage_map(unit: &Unit) -> String {
    let mut variables: Vec<&Variable> = unit.variables.iter().collect();
    variables.retain(|variable| !variable.is_constant && variable.storage != Storage::Scratch);
    variables.sort_by_key(|variable| &variable.name);
    let mut text = format!("{}\n", unit.name);
    for variable in variables {
        let mut name = variable.name.to_string();
        if variable.is_array() {
            let bounds: Vec<String> = variable.dimensions.iter().map(bounds).collect();
            name += &format!("({})", bounds.join(","));
        }
        let place = match variable.storage {
            Storage::Own | Storage::Scratch => "static".to_owned(),
            Storage::Dummy => "dummy argument".to_owned(),
            Storage::Shared { block, offset } => match &unit.blocks[block].common {
                Some(name) => format!("COMMON /{name}/, byte {offset}"),
                None => format!("EQUIVALENCE {}, byte {offset}", block.index() + 1),
            },
        };
        text += &format!("  {name:<16} {:<17} {place}\n", variable.of.to_string());
    }
    text
}

fn bounds(dimension: &Dimension) -> String {
    match (dimension.lower, dimension.extent) {
        (Bound::Constant(1), Some(Bound::Constant(extent))) => extent.to_string(),
        (Bound::Constant(lower), Some(Bound::Constant(extent))) => {
            format!("{lower}:{}", i64::from(lower) + i64::from(extent) - 1)
        }
        (_, Some(_)) => "adjustable".to_owned(),
        (_, None) => "*".to_owned(),
    }
}
