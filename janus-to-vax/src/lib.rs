//! Translates Janus to VAX MACRO-32, and assembles it.
