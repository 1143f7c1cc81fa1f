//! The little arithmetic that placing nodes needs. Matrices are by columns.

use std::array;

pub type Matrix = [[f64; 4]; 4];

pub const IDENTITY: Matrix =
    [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0]];

pub const NO_TRANSLATION: [f64; 3] = [0.0; 3];
pub const NO_ROTATION: [f64; 4] = [0.0, 0.0, 0.0, 1.0];
pub const NO_SCALE: [f64; 3] = [1.0; 3];

pub fn product(left: &Matrix, right: &Matrix) -> Matrix {
    right.map(|column| array::from_fn(|row| (0..4).map(|k| left[k][row] * column[k]).sum()))
}

/// Scales, then rotates, then translates. The quaternion is normalised first, since a quantised one
/// is not quite of unit length.
pub fn compose(translation: [f64; 3], rotation: [f64; 4], scale: [f64; 3]) -> Matrix {
    let length = rotation.iter().map(|c| c * c).sum::<f64>().sqrt();
    let [x, y, z, w] = if length.is_normal() { rotation.map(|c| c / length) } else { NO_ROTATION };
    let axes = [
        [1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y + z * w), 2.0 * (x * z - y * w)],
        [2.0 * (x * y - z * w), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z + x * w)],
        [2.0 * (x * z + y * w), 2.0 * (y * z - x * w), 1.0 - 2.0 * (x * x + y * y)],
    ];
    let mut matrix = IDENTITY;
    for (column, axis) in axes.into_iter().enumerate() {
        matrix[column][..3].copy_from_slice(&axis.map(|c| c * scale[column]));
    }
    matrix[3][..3].copy_from_slice(&translation);
    matrix
}

pub fn narrow(matrix: &Matrix) -> [[f32; 4]; 4] {
    matrix.map(|column| column.map(|c| c as f32))
}

pub fn widen(matrix: &[[f32; 4]; 4]) -> Matrix {
    matrix.map(|column| column.map(f64::from))
}
