//! Reading, writing and copying bytes, with no way to panic.

/// The bytes at `at`, or zeros past the end.
#[inline]
pub(crate) fn read<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    let found = bytes.get(at..).and_then(<[u8]>::first_chunk);
    found.copied().unwrap_or([0; N])
}

#[inline]
pub(crate) fn read_u16(bytes: &[u8], at: usize) -> u16 {
    u16::from_le_bytes(read(bytes, at))
}

/// Puts `value` at `at`, unless that is past the end.
#[inline]
pub(crate) fn write<const N: usize>(bytes: &mut [u8], at: usize, value: [u8; N]) {
    if let Some(place) = bytes.get_mut(at..).and_then(<[u8]>::first_chunk_mut) {
        *place = value;
    }
}

/// The first `length` bytes, or all if there are fewer.
#[inline]
pub(crate) fn prefix(bytes: &[u8], length: usize) -> &[u8] {
    bytes.get(..length).unwrap_or(bytes)
}

/// Copies as much of `from` as fits in `to`, and returns how much that is.
#[inline]
pub(crate) fn copy(to: &mut [u8], from: &[u8]) -> usize {
    for (to, from) in to.iter_mut().zip(from) {
        *to = *from;
    }
    to.len().min(from.len())
}

#[inline]
pub(crate) fn read_u32(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(read(bytes, at))
}

/// Up to 32 bits that start at any bit of a process image.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Bits {
    pub at: u32,
    pub length: u8,
}

impl Bits {
    #[inline]
    pub fn read(self, image: &[u8]) -> u32 {
        let window = u64::from_le_bytes(read(image, self.at as usize / 8));
        (window >> (self.at % 8) & self.mask()) as u32
    }

    #[inline]
    pub fn read_signed(self, image: &[u8]) -> i32 {
        self.extend(self.read(image))
    }

    /// The signed number that has these low bits.
    #[inline]
    pub fn extend(self, value: u32) -> i32 {
        let unused = 32_u32.saturating_sub(self.length.into());
        value
            .unbounded_shl(unused)
            .cast_signed()
            .unbounded_shr(unused)
    }

    #[inline]
    pub fn write(self, image: &mut [u8], value: u32) {
        let (at, shift) = (self.at as usize / 8, self.at % 8);
        let others = u64::from_le_bytes(read(image, at)) & !(self.mask() << shift);
        write(
            image,
            at,
            (others | (u64::from(value) & self.mask()) << shift).to_le_bytes(),
        );
    }

    /// The highest signed number that it holds.
    pub fn full_scale(self) -> f64 {
        (self.mask() >> 1) as f64
    }

    fn mask(self) -> u64 {
        !(u64::MAX << self.length.min(32))
    }
}
