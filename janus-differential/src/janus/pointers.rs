//! Roundabout ways to an address, which hide from an optimiser what it points to.

use super::Generator;

impl Generator {
    /// Given code that pushes an address, gives code that pushes the same one.
    pub(super) fn disguise(&mut self, address: &str) -> String {
        let disguised = match self.dice.below(8) {
            0 | 1 => self.through_storage(address),
            2 | 3 => self.through_integers(address),
            4 => format!("RCALL ADDR X SAME\n{address}RARG ADDR\nRCEND ADDR X SAME\n"),
            5 => format!(
                "RCALL ADDR X SAME_AT_LAST\n{address}RARG ADDR\nRARG INT AINT {}\n\
                RCEND ADDR X SAME_AT_LAST\n",
                self.dice.below(3)
            ),
            6 => self.through_choice(address),
            _ => self.through_loop(address),
        };
        if self.dice.chance(25) { self.disguise(&disguised) } else { disguised }
    }

    pub(super) fn perhaps_disguise(&mut self, percent: i32, address: String) -> String {
        if self.dice.chance(percent) { self.disguise(&address) } else { address }
    }

    fn through_storage(&mut self, address: &str) -> String {
        let cell = self.local("T");
        let route = self.dice.pick(&[
            "INDEX INT COM HIDDEN\nSTORE(N) ADDR COM RELAY ADDR(0)*\nLOAD ADDR COM RELAY\n".into(),
            "STORE(N) ADDR COM RELAY\nINDEX INT COM HIDDEN\nLOAD ADDR COM RELAY ADDR(0)*\n".into(),
            format!(
                "TEMP CELL {cell}\nSTORE(N) ADDR {cell}/C_ADDR\nLOAD INT {cell}/C_INT\nADDR INT\n"
            ),
            format!(
                "TEMP ADDR {cell}\nSTORE(N) ADDR {cell}\nSETLOC ADDR {cell}\n\
                MOVE(N) ADDR COM RELAY ADDR(1)\nLOAD ADDR COM RELAY ADDR(1)\n"
            ),
        ]);
        format!("{address}{route}")
    }

    fn through_integers(&mut self, address: &str) -> String {
        let number = format!("{address}INT ADDR\n");
        let amount = self.dice.pick(&[self.dice.small(), self.dice.edge()]);
        let elsewhere = "SETLOC ADDR COM RELAY\nINT ADDR\n";
        let same = self.dice.pick(&[
            format!("{number}ADD INT COM HIDDEN\n"),
            format!("LOAD INT COM HIDDEN\n{number}ADD INT\n"),
            format!("{number}EXOR INT COM HIDDEN\n"),
            format!("{number}SUB(R) INT COM HIDDEN\nNEG INT\n"),
            format!("{number}ADD INT AINT {amount}\nSUB INT COM HIDDEN\nSUB INT AINT {amount}\n"),
            // One object's address, reckoned from another's.
            format!("{elsewhere}{number}{elsewhere}SUB INT\nADD INT\n"),
        ]);
        same + "ADDR INT\n"
    }

    fn through_choice(&mut self, address: &str) -> String {
        let (freeze, taken) = (self.name("F"), self.name("L"));
        let other = self.dice.pick(&["LOAD ADDR M NIL", "SETLOC ADDR COM RELAY"]);
        format!(
            "FREEZE {freeze}\n{}{other}\nBREAK {freeze}\nLOC {taken}\n{address}THAW {freeze}\n",
            self.always_jump(&taken)
        )
    }

    /// Steps one address unit on in a loop, and one back after it.
    fn through_loop(&mut self, address: &str) -> String {
        let (freeze, pointer) = (self.name("F"), self.local("T"));
        let step =
            format!("BASE ADDR {pointer}\nSETLOC ADDR BASED CHAR(1)\nSTORE(N) ADDR {pointer}\n");
        format!(
            "TEMP ADDR {pointer}\n{address}STORE(N) ADDR {pointer}\n\
            FREEZE {freeze}\n{}THAW {freeze}\nBASE ADDR {pointer}\nSETLOC ADDR BASED CHAR(-1)\n",
            self.hidden_loop(1, |_| step)
        )
    }
}
