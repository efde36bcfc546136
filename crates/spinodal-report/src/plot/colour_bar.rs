//! Colours for values in round steps, and the bar that explains them.

use super::axis::{linear_ticks, round_step, tick_label};
use super::canvas::{Anchor, Canvas, Font, Stroke};
use super::geometry::Rect;
use super::{Colour, Label};

const MOST_BANDS: f64 = 14.0;
const SMOOTH_BANDS: u32 = 64;
const BAR_WIDTH: f64 = 14.0;

pub(crate) struct ColourBar {
    /// The edges of the bands, rising; at least two.
    pub levels: Vec<f64>,
    step: f64,
}

impl ColourBar {
    /// The room that it takes, with its labels.
    pub const WIDTH: f64 = 92.0;

    /// Bands that hold all `values`; `None` if there is no value.
    pub fn new(values: impl Iterator<Item = f64>) -> Option<Self> {
        let finite = values.filter(|value| value.is_finite());
        let (low, high) = finite.map(|v| (v, v)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        let step = round_step((high - low).max(0.05 * high.abs()).max(1e-9) / MOST_BANDS);
        let (first, last) = ((low / step).floor() as i64, (high / step).floor() as i64 + 1);
        Some(Self { levels: (first..=last).map(|index| index as f64 * step).collect(), step })
    }

    pub fn bands(&self) -> usize {
        self.levels.len() - 1
    }

    pub fn band_colour(&self, band: usize) -> Colour {
        Colour::ramp((band as f64 + 0.7) / self.bands() as f64)
    }

    pub fn colour(&self, value: f64) -> Colour {
        let band = ((value - self.levels[0]) / self.step) as usize;
        self.band_colour(band.min(self.bands() - 1))
    }

    pub fn draw(&self, canvas: &mut Canvas, left: f64, [top, bottom]: [f64; 2], label: &Label) {
        let height = (bottom - top) / self.bands() as f64;
        let font = Font::TICK.anchored(Anchor::Start);
        let stride = if height < 24.0 { 2 } else { 1 };
        for (index, &level) in self.levels.iter().enumerate() {
            let y = bottom - index as f64 * height;
            if index < self.bands() {
                // Each band is painted up to the top, so that no seam shows.
                let band = Rect::new(left, top, BAR_WIDTH, y - top);
                canvas.fill(&[band.corners()], self.band_colour(index), 1.0);
            }
            if (level / self.step).round() as i64 % stride == 0 {
                canvas.text([left + BAR_WIDTH + 6.0, y], &tick_label(level, self.step), font);
            }
        }
        Self::finish(canvas, left, [top, bottom], label);
    }

    /// The bar of an image, whose colours run through the whole ramp from `low` to `high`.
    pub fn draw_smooth(
        canvas: &mut Canvas,
        left: f64,
        [top, bottom]: [f64; 2],
        [low, high]: [f64; 2],
        label: &Label,
    ) {
        let height = |share: f64| (1.0 - share) * (bottom - top);
        for share in (0..SMOOTH_BANDS).map(|band| f64::from(band) / f64::from(SMOOTH_BANDS)) {
            let band = Rect::new(left, top, BAR_WIDTH, height(share));
            canvas.fill(
                &[band.corners()],
                Colour::ramp(share + 0.5 / f64::from(SMOOTH_BANDS)),
                1.0,
            );
        }
        for (value, text) in linear_ticks(low, high, 0.0) {
            let at = [left + BAR_WIDTH + 6.0, top + height((value - low) / (high - low))];
            canvas.text(at, &text, Font::TICK.anchored(Anchor::Start));
        }
        Self::finish(canvas, left, [top, bottom], label);
    }

    fn finish(canvas: &mut Canvas, left: f64, [top, bottom]: [f64; 2], label: &Label) {
        canvas.outline(&Rect::new(left, top, BAR_WIDTH, bottom - top).corners(), Stroke::FRAME);
        canvas.text(
            [left + Self::WIDTH - 18.0, 0.5 * (top + bottom)],
            label,
            Font::LABEL.turned(-90.0),
        );
    }
}
