//! The real binaries on a veth pair, in a network namespace of each test's own.

mod bench;
mod daemon;
mod outside_tools;
mod rack;
mod scan;
