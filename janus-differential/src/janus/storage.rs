//! Declarations, and the ways to reach a place in storage.

use super::{Generator, Mode, Shape, Variable};
use crate::draft::optional;

/// The length of every row.
pub const ROW: i32 = 6;

/// `FAR` puts the fields after it beyond a short displacement. `CELLS` is for overlays.
pub const MODES: &str = "RANGE INT1 AINT 0 AINT 9
ARRAY INT ALIGN INT_ROW(LENGTH)
ARRAY BOOL PACK BOOL_ROW(LENGTH)
ARRAY CHAR PACK CHAR_ROW(LENGTH)
ARRAY REAL ALIGN REAL_ROW(2*LENGTH/2)
RECORD INNER
FIELD CHAR PACK F_CHAR
FIELD REAL ALIGN F_REAL
FIELD BOOL PACK F_BOOL
FIELD INT1 ALIGN F_INT
RECEND INNER
RECORD OUTER
FIELD CHAR_ROW PACK CHAR_PART
FIELD INT_ROW ALIGN INT_PART
FIELD CHAR PACK FAR(270)
FIELD INNER ALIGN NESTED
RECEND OUTER
RECORD EITHER
FIELD CHAR PACK WHICH
MARK 1
FIELD INT ALIGN AS_INT
BACK 1 INT_FORM
FIELD REAL ALIGN AS_REAL
BACK 1 REAL_FORM
FIELD CHAR PACK AS_CHAR
BACK 1 CHAR_FORM
FIELD BOOL PACK AS_BOOL
BACK 1 BOOL_FORM
FIELD COLLECT ALIGN AS_COLLECT
RECEND EITHER
COLLREC NODE
FIELD CHAR PACK N_CHAR
FIELD COLLECT ALIGN N_LINK
FIELD REAL ALIGN N_REAL
FIELD BOOL PACK N_BOOL
FIELD INT ALIGN N_INT
COLLEND NODE
ARRAY INT ALIGN INT_PAIR(2)
RECORD CELL
MARK 1
FIELD INT ALIGN C_INT
BACK 1 CELL_OF_INT
FIELD REAL ALIGN C_REAL
BACK 1 CELL_OF_REAL
FIELD CHAR PACK C_CHAR
BACK 1 CELL_OF_CHAR
FIELD BOOL PACK C_BOOL
BACK 1 CELL_OF_BOOL
FIELD ADDR ALIGN C_ADDR
BACK 1 CELL_OF_ADDR
FIELD PROC ALIGN C_PROC
RECEND CELL
RECORD CELLS
FIELD CELL ALIGN CELL0
FIELD CELL ALIGN CELL1
FIELD CELL ALIGN CELL2
RECEND CELLS
COLLREC HOLDER
FIELD CELLS ALIGN HELD
COLLEND HOLDER
COLLREC BALLAST
FIELD INT ALIGN WEIGHT(130)
COLLEND BALLAST
";

/// An operand, and the code that sets the registers for it.
pub struct Place {
    pub setup: String,
    pub operand: String,
}

impl Place {
    pub fn direct(operand: String) -> Self {
        Self { setup: String::new(), operand }
    }

    pub fn with(&self, instruction: &str) -> String {
        format!("{}{instruction} {}\n", self.setup, self.operand)
    }
}

impl Generator {
    /// A mode that rows and records may hold.
    pub(super) fn plain_mode(&self) -> Mode {
        Some(self.any_mode()).filter(|&mode| mode != Mode::Node).unwrap_or(Mode::Int)
    }

    pub(super) fn declare_static(&mut self) -> String {
        let (operand, mode) = (format!("STATIC {}", self.name("S")), self.plain_mode());
        let (shape, text) = match self.dice.below(4) {
            0 => (Shape::Row(mode), format!("SPACE {mode}_ROW {operand} {}", self.row_value(mode))),
            1 => {
                let fields = [Mode::Int, Mode::Real, Mode::Char]
                    .map(|mode| format!("FLDV {mode} STATIC F_{mode} {}\n", self.constant(mode)));
                let text = format!(
                    "SPACE OUTER {operand} +\nFLDV CHAR_ROW STATIC CHAR_PART ASTRING \"{}\"\nFLDV INT_ROW STATIC INT_PART {}FLDV INNER STATIC NESTED +\n{}RCVND INNER STATIC\nRCVND OUTER STATIC\n",
                    self.dice.text(4),
                    self.row_value(Mode::Int),
                    fields.concat()
                );
                (Shape::Record, text)
            }
            _ => (Shape::Scalar(mode), format!("SPACE {mode} {operand} {}\n", self.constant(mode))),
        };
        self.scope.variables.push(Variable { operand, shape });
        text
    }

    fn row_value(&self, mode: Mode) -> String {
        let [first, second, third] = [(); 3].map(|()| self.constant(mode));
        if self.dice.chance(25) {
            return first + "\n";
        }
        format!(
            "+\nELMV {mode} STATIC (1) {first}\nELMV {mode} STATIC (2) {second}\nARVND {mode} STATIC (2) {third}\n"
        )
    }

    /// Declares a variable and gives it a value. Also gives what must be done at the block's end.
    pub(super) fn declare_local(&mut self, mode: Mode, is_scalar: bool) -> (String, String) {
        let (operand, plain) = (self.local("V"), self.plain_mode());
        let mut last = String::new();
        let (shape, text) = match self.dice.below(if is_scalar { 1 } else { 12 }) {
            3 | 4 => {
                let first = self.name("K");
                let text = format!(
                    "SPACE {plain}_ROW CONST {first} {}SPACE {plain}_ROW {operand}\nSETLOC ADDR CONST {first}\nMOVE(N) {plain}_ROW {operand}\n",
                    self.row_value(plain)
                );
                (Shape::Row(plain), text)
            }
            5 | 6 => {
                let size = self.dice.pick(&[
                    format!("GRAB STACK {plain}({ROW})"),
                    format!("INDEX INT AINT 4\nGRAB STACK {plain}(2)*"),
                    format!("INDEX INT ASIZE {plain}\nGRAB STACK {plain}(5)+"),
                ]);
                (
                    Shape::RowPointer(plain),
                    format!("SPACE ADDR {operand}\n{size}\nSTORE(N) ADDR {operand}\n"),
                )
            }
            7 if self.modes.contains(&Mode::Node) && self.budget.effort.repeats == 1 => {
                last = format!("BASE ADDR {operand}\nFREE HEAP {plain}({ROW})\n");
                (
                    Shape::RowPointer(plain),
                    format!(
                        "SPACE ADDR {operand}\nGRAB HEAP {plain}({ROW})\nSTORE(N) ADDR {operand}\n"
                    ),
                )
            }
            8 | 9 if let Some(place) = self.place(plain, 1) => (
                Shape::Pointer(plain),
                format!(
                    "SPACE ADDR {operand}\n{}STORE(N) ADDR {operand}\n",
                    self.perhaps_disguise(50, place.with("SETLOC ADDR"))
                ),
            ),
            2 if let Some(row) = self.row(plain) => (
                Shape::RowPointer(plain),
                format!(
                    "SPACE ADDR {operand}\n{}STORE(N) ADDR {operand}\n",
                    self.disguise(&row.with("SETLOC ADDR"))
                ),
            ),
            10 if let Some(record) = self.variable(Shape::Record) => (
                Shape::Record,
                format!("SPACE OUTER {operand}\nSETLOC ADDR {record}\nMOVE(N) OUTER {operand}\n"),
            ),
            11 if self.scope.level == 0 && self.dice.chance(30) => {
                // Whatever is declared later lies beyond a displacement of 4,096 bytes.
                let far = self.local("FAR");
                let text = format!(
                    "SPACE INT {far}(1100)\nSPACE ADDR {operand}\nLOAD INT AINT 3\nSTORE(N) INT {far} INT(1099)\nSETLOC ADDR {far} INT(1099)\nSTORE(N) ADDR {operand}\n"
                );
                (Shape::Pointer(Mode::Int), text)
            }
            _ => (
                Shape::Scalar(mode),
                format!(
                    "SPACE {mode} {operand}\n{}STORE(N) {mode} {operand}\n",
                    self.value(mode, 1)
                ),
            ),
        };
        self.scope.variables.push(Variable { operand, shape });
        (optional(&text), optional(&last))
    }

    /// A place that may be read and changed.
    pub(super) fn place(&mut self, mode: Mode, depth: i32) -> Option<Place> {
        let is_plain = mode != Mode::Node;
        let found = match self.dice.below(12) {
            0..=3 if is_plain => self.element(mode, depth),
            4 | 5 => self.variable(Shape::Pointer(mode)).map(|pointer| Place {
                setup: format!("BASE ADDR {pointer}\n"),
                operand: "BASED".into(),
            }),
            6 if is_plain => self.variable(Shape::Record).map(|record| match self.dice.below(2) {
                0 => Place::direct(format!("{record}/NESTED/F_{mode}")),
                _ => Place {
                    setup: format!("BASLOC ADDR {record}/NESTED\n"),
                    operand: format!("BASED/F_{mode}"),
                },
            }),
            7 | 8 if is_plain && self.modes.contains(&Mode::Node) => Some(Place {
                setup: self.value(Mode::Node, depth) + "BASE COLLECT\n",
                operand: format!("BASED/N_{mode}"),
            }),
            _ => None,
        };
        found.or_else(|| self.variable(Shape::Scalar(mode)).map(Place::direct))
    }

    /// A whole row. Its setup sets the base register at most, and has no label.
    pub(super) fn row(&self, mode: Mode) -> Option<Place> {
        let has_part = matches!(mode, Mode::Int | Mode::Char);
        let variable = self.dice.find(&self.scope.variables, |each| {
            [Shape::Row(mode), Shape::RowPointer(mode)].contains(&each.shape)
                || has_part && each.shape == Shape::Record
        })?;
        let based = |setup: String| Place { setup, operand: "BASED".into() };
        Some(match variable.shape {
            Shape::Record => Place::direct(format!("{}/{mode}_PART", variable.operand)),
            Shape::RowPointer(_) => based(format!("BASE ADDR {}\n", variable.operand)),
            _ if self.dice.chance(20) => based(format!("BASLOC ADDR {}\n", variable.operand)),
            _ => Place::direct(variable.operand),
        })
    }

    pub(super) fn element(&mut self, mode: Mode, depth: i32) -> Option<Place> {
        let Place { setup, operand } = self.row(mode)?;
        if self.dice.chance(20) {
            return Some(Place {
                setup,
                operand: format!("{operand} {mode}({})", self.dice.below(ROW)),
            });
        }
        let offset = self.dice.pick(&[0, 0, 0, 1, -2]);
        let mut index = self.index(depth);
        if offset != 0 {
            index += &format!("SUB INT AINT {offset}\n");
        }
        let (scaling, sign) = if self.dice.chance(20) {
            (format!("MPY INT ASIZE {mode}\n"), '+')
        } else {
            (String::new(), '*')
        };
        Some(Place {
            setup: format!("{index}{scaling}INDEX INT\n{setup}"),
            operand: format!("{operand} {mode}({offset}){sign}"),
        })
    }

    /// Pushes an INT from 0 to the last index of a row.
    fn index(&mut self, depth: i32) -> String {
        let check =
            format!("CHECK INT AINT 0, AINT {}, \"the index @ is not from @ to @\"\n", ROW - 1);
        let counter = self.variable(Shape::Counter).filter(|_| self.dice.chance(80));
        let index = match (counter, self.dice.below(4)) {
            (Some(counter), 0) => format!("LOAD INT {counter}\nSUB(R) INT E LENGTH-1\n"),
            (Some(counter), _) => format!("LOAD INT {counter}\n"),
            (None, 0) => self.int(depth) + "AND INT AINT 5\n",
            (None, _) => self.int(depth) + "MOD INT M LENGTH\nABS INT\n",
        };
        if self.dares() {
            format!("{index}ADD INT AINT {}\n{check}", self.dice.pick(&[-1, 1]))
        } else if self.dice.chance(40) {
            index + &check
        } else {
            index
        }
    }
}
