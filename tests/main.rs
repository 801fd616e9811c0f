//! Black-box tests, through the binaries and the socket.

mod product;
mod released;
mod socket;
mod support;
mod virtual_time;
mod wire;
