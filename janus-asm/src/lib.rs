//! What the S/360 and VAX back ends of Janus have in common.
