//! Translates Janus to native code with Cranelift.
