//! The portal's name and colour, which pages and mail share.

use std::{fmt, str::FromStr};

/// WCAG 2.2 AA for text.
const LEAST_CONTRAST: f64 = 4.5;
const WHITE: Colour = Colour([255; 3]);
/// `--surface` in the dark scheme.
const DARK: Colour = Colour([0x1a, 0x1c, 0x24]);

#[derive(Clone, Debug)]
pub struct Brand {
    pub name: String,
    pub accent: Option<Colour>,
}

impl Default for Brand {
    fn default() -> Self {
        Self { name: "Portico".into(), accent: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colour([u8; 3]);

/// The colours that come of an accent in one scheme.
pub struct Palette {
    pub accent: Colour,
    pub hover: Colour,
    pub soft: Colour,
}

impl Colour {
    pub const DEFAULT_ACCENT: Self = Self([0x3b, 0x4f, 0xd8]);

    fn towards(self, other: Self, percent: u16) -> Self {
        let mut mixed = self.0;
        for (channel, other) in mixed.iter_mut().zip(other.0) {
            *channel =
                ((u16::from(*channel) * (100 - percent) + u16::from(other) * percent) / 100) as u8;
        }
        Self(mixed)
    }

    fn contrast(self, other: Self) -> f64 {
        let linear = |channel: u8| match f64::from(channel) / 255.0 {
            low @ ..=0.04045 => low / 12.92,
            high => ((high + 0.055) / 1.055).powf(2.4),
        };
        let [a, b] = [self, other].map(|Self([red, green, blue])| {
            0.2126 * linear(red) + 0.7152 * linear(green) + 0.0722 * linear(blue) + 0.05
        });
        a.max(b) / a.min(b)
    }

    /// Darkened, or lightened in the dark scheme, just as far as it takes to be read as text.
    pub fn palette(self, dark: bool) -> Palette {
        let (surface, away) = if dark { (DARK, WHITE) } else { (WHITE, Self([0; 3])) };
        let soft = |accent: Self| surface.towards(accent, if dark { 16 } else { 10 });
        // The margin is for the page, which is a shade off the surface.
        let readable = |accent: &Self| accent.contrast(soft(*accent)) >= LEAST_CONTRAST + 0.2;
        let accent =
            (0..=100).map(|percent| self.towards(away, percent)).find(readable).unwrap_or(away);
        Palette { accent, hover: accent.towards(away, 18), soft: soft(accent) }
    }
}

impl FromStr for Colour {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let digits = text.strip_prefix('#').filter(|digits| {
            digits.len() == 6 && digits.bytes().all(|byte| byte.is_ascii_hexdigit())
        });
        let [_, channels @ ..] = digits
            .and_then(|digits| u32::from_str_radix(digits, 16).ok())
            .ok_or("expected a colour of six hex digits, like \"#0f766e\"")?
            .to_be_bytes();
        Ok(Self(channels))
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_colour_that_is_readable_stays_as_it_is() {
        assert_eq!(
            "#3B4FD8".parse::<Colour>().unwrap().palette(false).accent.to_string(),
            "#3b4fd8"
        );
        assert!((WHITE.contrast("#767676".parse().unwrap()) - 4.54).abs() < 0.01);
        assert!(
            ["3b4fd8", "#fff", "#+3b4fd", "red"].iter().all(|text| text.parse::<Colour>().is_err())
        );
    }

    proptest! {
        #![proptest_config(testkit::seeded())]

        #[test]
        fn any_accent_is_readable_on_the_page_and_under_a_buttons_text(channels: [u8; 3]) {
            for (dark, backgrounds) in [(false, ["#ffffff", "#f3f4f7"]), (true, ["#10121a", "#23262f"])] {
                let Palette { accent, hover, .. } = Colour(channels).palette(dark);
                for background in backgrounds.map(|text| text.parse().unwrap()) {
                    prop_assert!(accent.contrast(background).min(hover.contrast(background)) >= LEAST_CONTRAST);
                }
            }
        }
    }
}
