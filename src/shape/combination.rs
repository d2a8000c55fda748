use std::mem::discriminant;

use glam::{DAffine3, DVec3, dvec4};

use super::{Bounds, Flow, Form, Kind, Outline, Program, Shape};

/// Numbered as in `glsl/shape/combination.glsl`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    Union,
    Subtraction,
    Intersection,
    Morph,
}

/// Two or more shapes, folded from the first to the last.
#[derive(Debug)]
pub struct Combination {
    pub operation: Operation,
    /// The width of the blend, or how far a morph has gone, from 0 to 1.
    pub amount: f64,
    pub operands: Vec<Shape>,
}

impl Combination {
    /// The flow that the operands lend it. Mappings that differ cannot be blended without
    /// a seam, so then the mapping is the position.
    fn inherited_flow(&self) -> Option<Flow> {
        let flow = |index: usize| self.operands[index].outline().flow;
        match self.operation {
            Operation::Union => None,
            Operation::Subtraction | Operation::Intersection => Some(flow(0)),
            Operation::Morph => (discriminant(&flow(0)) == discriminant(&flow(1))).then(|| flow(0)),
        }
    }
}

impl Form for Combination {
    fn outline(&self) -> Outline {
        let outlines = || self.operands.iter().map(Shape::outline);
        let boxes = self.operands.iter().map(|it| it.outline().bounds.transformed(it.object_from_form()));
        let overstatement = outlines().map(|it| it.overstatement).fold(1.0, f64::max);
        let bounds = match self.operation {
            // However many blends pile up, they reach no further than one blend's width. A flattened
            // operand understates its distance, and its blend is cut off here instead.
            Operation::Union => boxes.collect::<Bounds>().grown(self.amount),
            Operation::Morph => boxes.collect(),
            Operation::Subtraction => boxes.take(1).collect(),
            Operation::Intersection => boxes.reduce(Bounds::intersection).unwrap_or(Bounds::EMPTY),
        };
        // A hole too fine for the cells only goes missing; it cannot take the shape with it.
        let solids = if self.operation == Operation::Subtraction { 1 } else { self.operands.len() };
        Outline {
            bounds,
            radius: bounds.size().length() / 2.0,
            feature: outlines().take(solids).map(|it| it.feature).fold(f64::MAX, f64::min),
            cell: outlines().map(|it| it.cell).fold(f64::MAX, f64::min),
            flow: self.inherited_flow().unwrap_or(Flow::Axial { length: bounds.size().y }),
            overstatement,
        }
    }

    fn distance(&self, point: DVec3) -> f64 {
        let distances = self.operands.iter().map(|operand| operand.distance(point));
        let fold = |a: f64, b: f64| match self.operation {
            Operation::Union => smooth_min(a, b, self.amount),
            Operation::Subtraction => -smooth_min(-a, b, self.amount),
            Operation::Intersection => -smooth_min(-a, -b, self.amount),
            Operation::Morph => a + (b - a) * self.amount,
        };
        distances.reduce(fold).unwrap_or(f64::MAX)
    }

    fn effort(&self) -> u64 {
        self.operands.iter().map(Shape::effort).fold(0, u64::saturating_add)
    }

    fn encoding_effort(&self) -> u64 {
        self.operands.iter().map(|it| it.form().encoding_effort()).fold(0, u64::saturating_add)
    }

    fn encode(&self, form_from_frame: DAffine3, program: &mut Program) {
        let inherits = self.inherited_flow().is_some();
        let parameters = dvec4(f64::from(self.operation as u8), self.amount, inherits.into(), 0.0).as_vec4();
        for (index, operand) in self.operands.iter().enumerate() {
            operand.form().encode(operand.form_from_object() * form_from_frame, program);
            if index > 0 {
                program.push(Kind::Combination, form_from_frame, &[parameters], 0);
            }
        }
    }
}

/// The minimum, with its crease replaced by a parabola where the two differ by less than `width`.
fn smooth_min(a: f64, b: f64, width: f64) -> f64 {
    let overlap = (width - (a - b).abs()).max(0.0);
    a.min(b) - overlap * overlap / (4.0 * width).max(1e-30)
}
