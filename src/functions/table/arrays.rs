//! Reductions, choices and matrix functions. The model lowers all of them but `pmin` and `pmax`.

use crate::functions::entry::*;
use crate::functions::lanes::vectorised;
use crate::functions::scalar;

const REDUCTION: Function = Function::blank(Group::Reduction);

const EXTREME: Function = Function::blank(Group::Extreme);

const MATRIX: Function = Function::blank(Group::Matrix);
const DATA: Function = Function::numerical(Group::Data);

pub(super) const REDUCTIONS: &[Function] = &[
    Function {
        name: "sum",
        help: "The sum of the elements, or of `expr for i in a:b`.",
        example: "sum(i^2 for i in 1:10)",
        ..REDUCTION
    },
    Function {
        name: "prod",
        help: "The product of the elements, or of `expr for i in a:b`.",
        example: "prod([2, 3, 4])",
        ..REDUCTION
    },
    Function {
        name: "mean",
        help: "The mean of the elements, or of `expr for i in a:b`.",
        example: "mean([1, 2, 6])",
        ..REDUCTION
    },
    Function { name: "var", help: "The sample variance, with divisor n - 1.", example: "var([1, 2, 6])", ..REDUCTION },
    Function {
        name: "sd",
        help: "The sample standard deviation, with divisor n - 1.",
        example: "sd([1, 2, 6])",
        ..REDUCTION
    },
    Function { name: "length", help: "The number of elements.", example: "length([1, 2, 6])", ..REDUCTION },
    Function {
        name: "dot",
        arguments: XY,
        help: "The inner product of two vectors.",
        example: "dot([1, 2], [3, 4])",
        ..REDUCTION
    },
    Function {
        name: "logsumexp",
        help: "log(sum(exp(x))), without overflow.",
        example: "logsumexp([1000, 1000])",
        ..REDUCTION
    },
    Function {
        name: "norm",
        arguments: &[required("x"), optional("p", 2.0)],
        help: "The Euclidean norm. With p = 1 the sum, and with p = inf the largest, of the absolute values.",
        example: "norm([3, 4])",
        ..REDUCTION
    },
    Function { name: "cumsum", help: "The running sums.", example: "cumsum([1, 2, 3])", ..REDUCTION },
    Function { name: "diff", help: "The differences x[i + 1] - x[i].", example: "diff([1, 4, 9])", ..REDUCTION },
    Function {
        name: "c",
        arguments: XY,
        help: "The arguments, of any number, joined end to end as one vector.",
        example: "c(1, [2, 3])",
        ..REDUCTION
    },
    Function {
        name: "rep",
        arguments: &[required("x"), required("times")],
        help: "x repeated, as one vector.",
        example: "rep(0.5, 3)",
        ..REDUCTION
    },
];

pub(super) const EXTREMES: &[Function] = &[
    Function {
        name: "min",
        aliases: &["minimum"],
        help: "The smallest element. With two or more arguments, the smallest by element.",
        example: "min([3, 1, 2])",
        ..EXTREME
    },
    Function {
        name: "max",
        aliases: &["maximum"],
        help: "The largest element. With two or more arguments, the largest by element.",
        example: "max([3, 1, 2], 2)",
        ..EXTREME
    },
    Function {
        name: "pmin",
        arguments: XY,
        help: "The smaller of x and y, by element. At a tie it has the derivatives of x.",
        example: "pmin([3, 1], 2)",
        definition: Definition::Binary(Binary {
            value: scalar::pmin,
            derivatives: |x, y, _| scalar::choice_derivatives(x <= y),
            slopes: ["ifelse(x <= y, 1, 0)", "ifelse(x <= y, 0, 1)"],
            lanes: vectorised!(Binary, scalar::pmin),
        }),
        ..EXTREME
    },
    Function {
        name: "pmax",
        arguments: XY,
        help: "The larger of x and y, by element. At a tie it has the derivatives of x.",
        example: "pmax([3, 1], 2)",
        definition: Definition::Binary(Binary {
            value: scalar::pmax,
            derivatives: |x, y, _| scalar::choice_derivatives(x >= y),
            slopes: ["ifelse(x >= y, 1, 0)", "ifelse(x >= y, 0, 1)"],
            lanes: vectorised!(Binary, scalar::pmax),
        }),
        ..EXTREME
    },
    Function {
        name: "ifelse",
        aliases: &["where"],
        arguments: &[required("test"), required("yes"), required("no")],
        help: "`yes` where `test` holds, else `no`, with the derivatives of the chosen branch alone.",
        example: "ifelse(2 > 1, 10, 20)",
        ..EXTREME
    },
];

pub(super) const MATRICES: &[Function] = &[
    Function {
        name: "t",
        aliases: &["transpose"],
        arguments: &[required("A")],
        help: "The transpose.",
        example: "t([[1, 2], [3, 4]])",
        ..MATRIX
    },
    Function {
        name: "det",
        arguments: &[required("A")],
        help: "The determinant.",
        example: "det([[1, 2], [3, 4]])",
        ..MATRIX
    },
    Function {
        name: "logdet",
        arguments: &[required("A")],
        help: "log(det(A)), without overflow.",
        example: "logdet([[2, 1], [1, 2]])",
        ..MATRIX
    },
    Function {
        name: "inv",
        arguments: &[required("A")],
        help: "The inverse.",
        example: "inv([[1, 2], [3, 4]])",
        ..MATRIX
    },
    Function {
        name: "solve",
        arguments: &[required("A"), required("b")],
        help: "The x for which A @ x = b.",
        example: "dot([1, 1], solve([[2, 1], [1, 2]], [3, 3]))",
        ..MATRIX
    },
    Function {
        name: "trace",
        arguments: &[required("A")],
        help: "The sum of the diagonal.",
        example: "trace([[1, 2], [3, 4]])",
        ..MATRIX
    },
    Function {
        name: "diag",
        help: "The diagonal of a matrix, or the diagonal matrix of a vector.",
        example: "diag([1, 2])",
        ..MATRIX
    },
    Function {
        name: "eye",
        arguments: &[required("n")],
        help: "The identity matrix with n rows.",
        example: "eye(2)",
        written: Some("diag(rep(1, n))"),
        is_later: true,
        ..MATRIX
    },
    Function {
        name: "crossprod",
        arguments: XY,
        help: "t(x) @ y. Without y, t(x) @ x.",
        example: "crossprod([[1, 2], [3, 4]])",
        written: Some("t(x) @ y"),
        is_later: true,
        ..MATRIX
    },
    Function {
        name: "outer",
        arguments: XY,
        help: "The matrix of x[i]*y[j]. A third argument names another operator, as in `outer(x, y, \"-\")`.",
        example: "outer([1, 2], [3, 4, 5])",
        written: Some("cbind(c(x)) @ rbind(c(y))"),
        is_later: true,
        ..MATRIX
    },
    Function {
        name: "rowSums",
        arguments: &[required("A")],
        help: "The sum of each row.",
        example: "rowSums([[1, 2], [3, 4]])",
        written: Some("A @ rep(1, ncol(A))"),
        is_later: true,
        ..MATRIX
    },
    Function {
        name: "colSums",
        arguments: &[required("A")],
        help: "The sum of each column.",
        example: "colSums([[1, 2], [3, 4]])",
        written: Some("rep(1, nrow(A)) @ A"),
        is_later: true,
        ..MATRIX
    },
    Function {
        name: "softmax",
        help: "exp(x)/sum(exp(x)), without overflow. A matrix is taken row by row.",
        example: "softmax([1, 2, 3])",
        ..Function::numerical(Group::Matrix)
    },
    Function {
        name: "cbind",
        arguments: XY,
        help: "A matrix with the arguments, of any number, as columns. A scalar stretches.",
        example: "cbind(1, [2, 3])",
        ..MATRIX
    },
    Function {
        name: "rbind",
        arguments: XY,
        help: "A matrix with the arguments, of any number, as rows. A scalar stretches.",
        example: "rbind(1, [2, 3])",
        ..MATRIX
    },
    Function {
        name: "nrow",
        arguments: &[required("A")],
        help: "The number of rows.",
        example: "nrow([[1, 2, 3], [4, 5, 6]])",
        ..MATRIX
    },
    Function {
        name: "ncol",
        arguments: &[required("A")],
        help: "The number of columns.",
        example: "ncol([[1, 2, 3], [4, 5, 6]])",
        ..MATRIX
    },
];

pub(super) const OF_DATA: &[Function] = &[
    Function { name: "median", help: "The middle value.", example: "median([1, 2, 6])", ..DATA },
    Function {
        name: "quantile",
        arguments: &[required("x"), required("probs")],
        help: "The sample quantiles, by R's default rule.",
        example: "quantile([1, 2, 6], 0.25)",
        ..DATA
    },
    Function { name: "sort", help: "The elements in ascending order.", example: "sort([6, 1, 2])", ..DATA },
    Function {
        name: "cov",
        arguments: &[required("x"), required("y")],
        help: "The sample covariance. Of one matrix, that of its columns.",
        example: "cov([1, 2, 6], [2, 1, 5])",
        ..DATA
    },
    Function {
        name: "cor",
        arguments: &[required("x"), required("y")],
        help: "Pearson's correlation. Of one matrix, that of its columns.",
        example: "cor([1, 2, 6], [2, 1, 5])",
        ..DATA
    },
    Function {
        name: "seq",
        arguments: &[required("from"), required("to"), optional("by", 1.0)],
        help: "Evenly spaced numbers. `length.out =` may stand in for the step.",
        example: "seq(0, 1, length.out = 5)",
        ..DATA
    },
    Function {
        name: "factor",
        help: "The distinct numbers of x as levels, ascending, to index a parameter.",
        example: "[10, 20][factor([8, 4, 8])]",
        ..DATA
    },
    Function {
        name: "date",
        arguments: &[required("text")],
        help: "The days from 1970-01-01 to an ISO date or time.",
        example: "date(\"2020-03-01\")",
        ..DATA
    },
];
