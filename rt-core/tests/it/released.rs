//! Types that have been renamed keep the paths that they were released under.

use core::any::TypeId;

use motiond_rt_core::{AuxiliaryAxes, Guests, adaptive, surface, tool_wait, turning};

fn same<Released: 'static, Present: 'static>() -> bool {
    TypeId::of::<Released>() == TypeId::of::<Present>()
}

#[test]
fn a_released_name_is_the_same_type() {
    assert!(same::<Guests, AuxiliaryAxes>());
    assert!(same::<adaptive::Stretch, adaptive::LoadInterval>());
    assert!(same::<surface::Pressing, surface::ForceControl>());
    assert!(same::<tool_wait::Stance, tool_wait::WaitGeometry>());
    assert!(same::<turning::Leg, turning::ThreadSegment>());
    assert_eq!(turning::MAX_LEGS, 1024);
}
