//! Lines, points and areas between two axes.

use super::axis::Scale;
use super::canvas::{Anchor, Canvas, Font, Stroke};
use super::geometry::{Point, Rect, between, is_finite};
use super::series::Shape;
use super::{Axis, Colour, Dash, Figure, Label, Series, header};

/// In pixels; text then has about 7 pt in one column of a journal.
const SIZE: [f64; 2] = [560.0, 440.0];
const RIGHT_MARGIN: f64 = 20.0;
const TICK_LENGTH: f64 = 5.0;
/// The plot keeps this share of the height; the figure grows if the legend needs more.
const LEAST_PLOT_SHARE: f64 = 0.62;
/// Labels of the x axis that do not fit side by side are turned by this many degrees.
const TURN: f64 = 50.0;

#[derive(Debug, Clone, PartialEq)]
pub struct Chart {
    title: Label,
    axes: [Axis; 2],
    series: Vec<Series>,
    remark: Option<Label>,
    size: [f64; 2],
}

/// Where the data go.
struct Plot {
    frame: Rect,
    scales: [Scale; 2],
}

impl Plot {
    fn pixel(&self, [x, y]: Point) -> Point {
        let Rect { left, top, right, bottom } = self.frame;
        [
            left + self.scales[0].share(x) * (right - left),
            bottom + self.scales[1].share(y) * (top - bottom),
        ]
    }

    fn pixels(&self, series: &Series) -> Vec<Point> {
        let pixels = series.points.iter().map(|&point| self.pixel(point));
        let Rect { left, top, right, bottom } = self.frame;
        match series.shape {
            Shape::Rule(0) => pixels.flat_map(|[x, _]| [[x, top], [x, bottom]]).collect(),
            Shape::Rule(_) => pixels.flat_map(|[_, y]| [[left, y], [right, y]]).collect(),
            _ => pixels.collect(),
        }
    }
}

impl Chart {
    pub fn new(title: impl Into<Label>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), axes: [x, y], series: Vec::new(), remark: None, size: SIZE }
    }

    /// For points `[reference, predicted]` among `values`: equal axes, and the line of agreement.
    pub fn parity(
        title: impl Into<Label>,
        [x, y]: [Axis; 2],
        values: impl IntoIterator<Item = f64>,
    ) -> Self {
        let span =
            values.into_iter().map(|v| [v, v]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        let diagonal = Series::line(span.into_iter().flatten().map(|end| [end, end]));
        let diagonal = diagonal.colour(Colour::GREY).size(1.2).dash(Dash::Dashed).without_hover();
        Self::new(title, x, y).size(SIZE[0], SIZE[0]).with(diagonal)
    }

    /// Later series lie on top. One with no point is left out, also from the legend.
    pub fn with(mut self, mut series: Series) -> Self {
        if !series.is_empty() {
            let is_free = |&colour: &Colour| self.series.iter().all(|s| s.colour != Some(colour));
            let next = (0..8).map(Colour::nth).find(is_free);
            series.colour = series.colour.or(next).or(Some(Colour::nth(self.series.len())));
            self.series.push(series);
        }
        self
    }

    pub fn with_all(self, series: impl IntoIterator<Item = Series>) -> Self {
        series.into_iter().fold(self, Self::with)
    }

    /// A few words in the middle of the plot, such as why it is empty.
    pub fn remark(self, remark: impl Into<Label>) -> Self {
        Self { remark: Some(remark.into()), ..self }
    }

    /// In pixels; the default is 560 by 440.
    pub fn size(self, width: f64, height: f64) -> Self {
        Self { size: [width, height], ..self }
    }

    pub fn draw(&self) -> Figure {
        let scales = [0, 1].map(|axis| {
            let values = self.series.iter().flat_map(|series| {
                let is_rule = series.shape == Shape::Rule(axis);
                series.points.iter().filter(move |point| is_rule || is_finite(point))
            });
            self.axes[axis].scale(values.map(|point| point[axis]))
        });
        let [x_labels, y_labels] = [0, 1].map(|axis| {
            let widths = scales[axis].ticks.iter().map(|(_, label)| label.width(Font::TICK.size));
            widths.fold(0.0, f64::max)
        });
        let (mut left, right) = ((y_labels + 42.0).max(68.0), self.size[0] - RIGHT_MARGIN);
        let is_turned = (x_labels + 6.0) * scales[0].ticks.len() as f64 > right - left;
        let mut footer = if self.axes[0].label.is_empty() { 32.0 } else { 54.0 };
        if is_turned {
            left = left.max(x_labels * TURN.to_radians().cos());
            footer += x_labels * TURN.to_radians().sin() - 6.0;
        }

        let mut canvas = Canvas::default();
        let top = header::draw(&mut canvas, &self.title, &self.series, [left, right + 12.0]);
        let height = self.size[1].max(top + LEAST_PLOT_SHARE * self.size[1] + footer).ceil();
        let plot = Plot { frame: Rect { left, top, right, bottom: height - footer }, scales };
        for series in &self.series {
            series.draw(&mut canvas, &plot.pixels(series), plot.frame);
            self.add_hovers(&mut canvas, &plot, series);
        }
        draw_frame(&mut canvas, &plot, is_turned);
        let [x, y] = plot.frame.centre();
        canvas.text([x, height - 17.0], &self.axes[0].label, Font::LABEL);
        canvas.text([left - y_labels - 26.0, y], &self.axes[1].label, Font::LABEL.turned(-90.0));
        self.label_points(&mut canvas, &plot);
        if let Some(remark) = &self.remark {
            canvas.text([x, y], remark, Font::LABEL);
        }
        let description = format!(
            "{}: {} against {}",
            self.title.text(),
            self.axes[1].label.text(),
            self.axes[0].label.text()
        );
        Figure::new(canvas, [self.size[0], height], description)
    }

    fn add_hovers(&self, canvas: &mut Canvas, plot: &Plot, series: &Series) {
        for (index, &point) in series.points.iter().enumerate().filter(|_| series.has_hover) {
            if plot.frame.contains(plot.pixel(point)) {
                let lines = [
                    series.name.as_ref().map(Label::text),
                    series.labels.get(index).map(Label::text),
                    series.notes.get(index).cloned(),
                    Some(self.axes[0].reading(point[0])),
                    Some(self.axes[1].reading(point[1])),
                ];
                let lines: Vec<_> = lines.into_iter().flatten().filter(|l| !l.is_empty()).collect();
                canvas.hover_point(plot.pixel(point), &lines.join("\n"));
            }
        }
    }

    /// Each label takes the place around its point where it covers the least.
    fn label_points(&self, canvas: &mut Canvas, plot: &Plot) {
        if self.series.iter().all(|series| series.labels.is_empty()) {
            return;
        }
        let mut taken: Vec<Rect> = self.series.iter().flat_map(|s| footprint(plot, s)).collect();
        for series in &self.series {
            let font =
                Font { size: 12.5, colour: series.colour.unwrap_or(Colour::INK), ..Font::TICK };
            let font = Font { colour: font.colour.towards(Colour::INK, 0.25), ..font };
            for (pixel, label) in plot.pixels(series).into_iter().zip(&series.labels) {
                if plot.frame.contains(pixel) && !label.is_empty() {
                    let size = [label.width(font.size) + 2.0, font.size + 1.0];
                    let place = free_place(pixel, size, &taken, plot.frame);
                    canvas.text(place.centre(), label, font);
                    taken.push(place);
                }
            }
        }
    }
}

/// Small boxes that cover the points and lines of a series.
fn footprint(plot: &Plot, series: &Series) -> Vec<Rect> {
    let pixels = plot.pixels(series);
    match series.shape {
        Shape::Area => Vec::new(),
        Shape::Points => {
            pixels.into_iter().filter(is_finite).map(|p| Rect::around(p, 10.0, 10.0)).collect()
        }
        Shape::Line | Shape::Rule(_) => {
            let mut boxes = Vec::new();
            for pair in plot.frame.clip_line(&pixels).iter().flat_map(|piece| piece.windows(2)) {
                let steps = ((pair[1][0] - pair[0][0]).hypot(pair[1][1] - pair[0][1]) / 3.0).ceil();
                let along =
                    (0..steps as usize).map(|i| between(pair[0], pair[1], i as f64 / steps));
                boxes.extend(along.map(|point| Rect::around(point, 3.0, 3.0)));
            }
            boxes
        }
    }
}

fn free_place([x, y]: Point, [width, height]: [f64; 2], taken: &[Rect], frame: Rect) -> Rect {
    const SIDES: [Point; 8] =
        [[0., -1.], [1., 0.], [-1., 0.], [0., 1.], [1., -1.], [-1., -1.], [1., 1.], [-1., 1.]];
    let place = |gap: f64, [across, down]: Point| {
        let gap = gap / across.hypot(down);
        let centre = [x + across * (gap + 0.5 * width), y + down * (gap + 0.5 * height)];
        Rect::around(centre, width, height)
    };
    let cost = |place: &Rect| {
        let outside = width * height - place.overlap(&frame);
        (10.0 * outside + taken.iter().map(|other| place.overlap(other)).sum::<f64>()).round()
    };
    let places = [8.0, 15.0].into_iter().flat_map(|gap| SIDES.map(|side| place(gap, side)));
    places.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(frame)
}

fn draw_frame(canvas: &mut Canvas, plot: &Plot, is_turned: bool) {
    let Rect { left, top, right, bottom } = plot.frame;
    let mut ticks = Vec::new();
    for (value, label) in &plot.scales[0].ticks {
        let [x, _] = plot.pixel([*value, f64::NAN]);
        ticks.push(vec![[x, bottom], [x, bottom - TICK_LENGTH]]);
        ticks.push(vec![[x, top], [x, top + TICK_LENGTH]]);
        match is_turned {
            true => canvas.text(
                [x, bottom + 9.0],
                label,
                Font::TICK.anchored(Anchor::End).turned(-TURN),
            ),
            false => canvas.text([x, bottom + 14.0], label, Font::TICK),
        }
    }
    for (value, label) in &plot.scales[1].ticks {
        let [_, y] = plot.pixel([f64::NAN, *value]);
        ticks.push(vec![[left, y], [left + TICK_LENGTH, y]]);
        ticks.push(vec![[right, y], [right - TICK_LENGTH, y]]);
        canvas.text([left - 7.0, y], label, Font::TICK.anchored(Anchor::End));
    }
    canvas.lines(&ticks, Stroke::FRAME);
    canvas.outline(&plot.frame.corners(), Stroke::FRAME);
}
