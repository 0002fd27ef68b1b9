//! Translates Janus to System/360 assembler, and assembles it.
