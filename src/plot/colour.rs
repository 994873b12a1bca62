//! Colours that readers with any common colour blindness can tell apart.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Colour(pub [u8; 3]);

pub(super) const WHITE: Colour = Colour::hex(0xffffff);
/// Nearly black on paper, and the usual colour of text in a terminal.
pub(super) const INK: Colour = Colour::hex(0x1a1a1a);
pub(super) const GREY: Colour = Colour::hex(0x6b6b6b);
pub(super) const GRID: Colour = Colour::hex(0xe8e8e8);

/// How much of a band's colour covers what is behind it.
pub(super) const WASH: f64 = 0.2;

// The palette of Okabe and Ito (2008).
pub(super) const VERMILION: Colour = Colour::hex(0xd55e00);
pub(super) const BLUE: Colour = Colour::hex(0x0072b2);
pub(super) const GREEN: Colour = Colour::hex(0x009e73);
pub(super) const PURPLE: Colour = Colour::hex(0xcc79a7);
pub(super) const ORANGE: Colour = Colour::hex(0xe69f00);
pub(super) const SKY: Colour = Colour::hex(0x56b4e9);
pub(super) const YELLOW: Colour = Colour::hex(0xf0e442);

/// From teal at 0, for the best values, to cream at 1. It grows steadily lighter, and so also works in grey.
pub(super) fn ramp(share: f64) -> Colour {
    let stops = [0x3f8fa8, 0x74b9bd, 0xa9d6c6, 0xd6ead0, 0xf7f5dc].map(Colour::hex);
    let place = share.clamp(0.0, 1.0) * (stops.len() - 1) as f64;
    let index = (place as usize).min(stops.len() - 2);
    stops[index].towards(stops[index + 1], place - index as f64)
}

impl Colour {
    const fn hex(code: u32) -> Self {
        let [_, red, green, blue] = code.to_be_bytes();
        Self([red, green, blue])
    }

    pub fn towards(self, other: Colour, share: f64) -> Self {
        let [from, to] = [self, other].map(|colour| colour.0.map(f64::from));
        Self(std::array::from_fn(|channel| (from[channel] + share * (to[channel] - from[channel])).round() as u8))
    }
}
