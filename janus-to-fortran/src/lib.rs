//! Translates Janus to FORTRAN 66.
