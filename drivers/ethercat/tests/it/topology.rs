//! Devices that report any links at their ports.

use motiond_ethercat::{BusError, scan};

use crate::rig::*;

const FPRD: u8 = 4;
const DL_STATUS: u16 = 0x0110;
const PORT_TIMES: u16 = 0x0900;

/// Makes the mill's eight devices report these numbers of ports with a link.
fn report_links(wire: &mut Wire, links: [u8; 8]) {
    wire.on_reply = Box::new(move |frame| {
        match (frame[COMMAND], u16::from_le_bytes([frame[20], frame[21]])) {
            (FPRD, DL_STATUS) => {
                let bits = (1 << links[usize::from(frame[18])]) - 1;
                frame[26] = frame[26] & 0x0F | bits << 4;
            }
            // A port with a link has a receive time: the third gets the second's.
            (FPRD, PORT_TIMES) => frame.copy_within(30..34, 34),
            _ => {}
        }
        true
    });
}

fn start_with(links: [u8; 8]) -> Result<(), BusError> {
    let mut rig = Rig::new(&mill(""));
    report_links(rig.wire(), links);
    rig.start()
}

#[test]
fn links_that_make_no_tree_are_refused_in_words_by_a_start_and_by_a_scan() {
    for (links, position) in [
        ([2, 0, 2, 2, 2, 2, 2, 1], 1),
        ([2, 2, 1, 2, 2, 2, 2, 1], 3),
        ([3, 3, 1, 1, 1, 2, 2, 1], 5),
    ] {
        let mut wire = Wire::new(&machine(&mill("")));
        report_links(&mut wire, links);
        for error in [start_with(links).unwrap_err(), scan(wire).unwrap_err()] {
            assert_eq!(error.position(), Some(position));
            assert_says(error, &["ports", "OUT to an IN"]);
        }
    }
}

#[test]
fn a_bus_with_branches_starts() {
    start_with([3, 2, 1, 2, 3, 1, 2, 1]).unwrap();
    start_with([4, 3, 1, 1, 1, 2, 2, 1]).unwrap();
}
