//! Expressions against closed forms, above all where GLSL itself defines no result.

use std::f64::consts::{FRAC_PI_2, LN_2, PI};

use crate::harness::{Driver, Project};

const MAX_DENSITY: f64 = 1e12;

/// No compiler can foresee the values of `ZERO` and `ONE`, so the device does the arithmetic.
/// An offset keeps a result above zero, where it cannot be mistaken for a NaN that was thrown away.
fn cases() -> Vec<(&'static str, f64)> {
    vec![
        ("10.0 + pow(-2.0 * ONE, 3.0)", 2.0),
        ("pow(-3.0 * ONE, 2.0 * ONE) + pow(-2.0 * ONE, -ONE) + pow(4.0 * ONE, 1.5)", 16.5),
        ("1.0 + pow(-2.0 * ONE, 0.5)", 1.0),
        ("pow(ZERO, ZERO) + pow(ZERO, 0.01 * ONE) + pow(-5.0 * ONE, ZERO)", 2.0),
        ("log2(pow(ZERO, -ONE)) + 1e-37 * pow(10.0 * ONE, 50.0)", 126.0 + 2f64.powi(126) * 1e-37),
        ("dot(pow(vec3(-2, 0, 3) * ONE, vec3(3, 0, 2)), vec3(1, 2, 3))", 21.0),
        ("dot(1.0 + sqrt(vec2(-4, 9) * ONE), vec2(1, 2))", 9.0),
        ("-log(ZERO) - log(-ONE) - log2(vec2(ZERO, 1)).x", 126.0 * (2.0 * LN_2 + 1.0)),
        ("log2(inversesqrt(ZERO)) + log2(inversesqrt(vec4(-ONE))).w", 126.0),
        ("asin(2.0 * ONE) + acos(-3.0 * ONE) + acos(vec2(1.5 * ONE)).y", FRAC_PI_2 + PI),
        ("1.0 + acosh(-ONE) + acosh(2.0 * ONE)", 1.0 + 2f64.acosh()),
        ("atanh(ONE) - atanh(vec3(-7.0 * ONE)).z", 25.0 * LN_2),
        ("-asinh(-1e6 * ONE)", 1e6f64.asinh()),
        ("1.0 + atan(ZERO, ZERO) + atan(ONE)", 1.0 + PI / 4.0),
        ("dot(atan(vec4(0, -1, 0, 1) * ONE, vec4(-1, 0, 0, -1) * ONE), vec4(1))", 1.25 * PI),
        ("1.0 + length(normalize(vec3(ZERO))) + normalize(ZERO) + normalize(vec2(3, 4) * ONE).x", 1.6),
        ("smoothstep(ONE, ZERO, 0.25) + smoothstep(ZERO, 2.0 * ONE, 0.5) * 4.0", 0.84375 + 0.625),
        ("dot(smoothstep(ONE, ONE, vec3(0, 1, 2)), vec3(1, 2, 4))", 6.0),
        (
            "clamp(0.5, 3.0 * ONE, 2.0 * ONE) + clamp(vec2(9), 3.0 * ONE, ONE).x + float(clamp(0, int(5.0 * ONE), 4))",
            7.0,
        ),
        ("1.0 + mod(5.0, ZERO) + dot(mod(vec2(5, -1), vec2(0, 3) * ONE), vec2(1)) + mod(vec3(7), ZERO).x", 3.0),
        ("1.0 + exp(1000.0 * ONE) * ZERO + exp2(vec2(1000.0 * ONE)).x * ZERO + exp(-1000.0 * ONE)", 1.0),
        ("log(exp(1000.0 * ONE)) + log2(ldexp(1.0, int(500.0 * ONE)))", 126.0 * (LN_2 + 1.0)),
        ("log(cosh(-500.0 * ONE)) + log(sinh(500.0 * ONE))", 250.0 * LN_2),
        ("tanh(500.0 * ONE) - tanh(vec2(-500.0 * ONE)).x", 2.0),
        ("round(2.5 * ONE) + round(3.5 * ONE)", 6.0),
        ("1.0 + inverse(mat2(ONE, ONE, ONE, ONE))[0][0] + inverse(mat3(4.0 * ONE))[1][1]", 1.25),
        ("float(bitfieldExtract(0xf0000000u, int(28.0 * ONE), 20) + bitfieldInsert(1u, 7u, int(40.0 * ONE), 3))", 16.0),
        ("pow(-2, 3) + sqrt(-1) + mod(7, 0) + smoothstep(1, 1, 2) + atan(0, 0) + 10", 3.0),
        ("ONE / ZERO", MAX_DENSITY),
        ("1.0 / 0.0", MAX_DENSITY),
        ("-ONE / ZERO", 0.0),
        ("uintBitsToFloat(0x7fc00000u + uint(ONE))", 0.0),
        ("-ONE", 0.0),
    ]
}

/// A row of cubes of unit depth, one unit apart, seen from afar. Each glows as brightly as its density.
fn row_of_cubes(expressions: &[&str]) -> String {
    let cube = |(place, expression): (usize, &&str)| {
        format!(
            "volume {{ shape = shape.box {{ size = {{ 0.8, 0.8, 1 }} }}, position = {{ {}, 0, 0 }},
                       material = material {{ emission = spectrum.flat(), density = '{}' }} }}\n",
            place as f64 - (expressions.len() - 1) as f64 / 2.0,
            expression.replace("ZERO", "fract(time)").replace("ONE", "time")
        )
    };
    let camera = "camera { position = { 0, 0, 1000 }, fov = math.deg(1 / 1000) }\n".to_string();
    std::iter::once(camera).chain(expressions.iter().enumerate().map(cube)).collect()
}

#[test]
fn functions_have_the_same_results_on_every_driver() {
    let cases = cases();
    let script = row_of_cubes(&cases.iter().map(|(expression, _)| *expression).collect::<Vec<_>>());
    for driver in [Driver::Dense, Driver::Sparse, Driver::SwiftShader] {
        let image = Project::new(driver, &script).render(&format!("--size {}x16 --time 1", 16 * cases.len()));
        let results = cases.iter().enumerate().map(|(place, case)| (case, image.at(16 * place + 8, 8)[1]));
        let wrong: Vec<_> = results.filter(|((_, exact), drawn)| (drawn - exact).abs() > 2e-3 * exact).collect();
        assert!(wrong.is_empty(), "on {driver:?}: {wrong:#?}");
    }
}

#[test]
fn every_form_of_those_functions_compiles() {
    let expressions = [
        "pow(2, 3) + pow(ivec2(2), uvec2(3)).x + exp(1) + log(2u) + asin(1) + atan(1) + round(1) + normalize(2)",
        "mod(p, 2).x + mod(p.xy, p.yz).x + smoothstep(0, 1, vec4(p, 1)).w + clamp(p, 0, 1).x + clamp(1, 0, 2.0)",
        "float(clamp(uvec2(3), 1u, 2u).x + uint(clamp(ivec3(p), ivec3(0), ivec3(1)).y)) + ldexp(p, ivec3(2)).z",
        "float(sqrt(2.0lf) + mod(3.0lf, 2) + smoothstep(0, 1, dvec2(0.5)).x + normalize(dvec3(1)).x)",
        "float[int(sqrt(4.0))](1.0, 2.0)[int(clamp(along, 0.0, 1.0))]",
        "pow (sqrt (float[2](1.0, 2.0)[1]), (depth, 2.0)) + p.length()",
        &format!("{}along{}", "pow(sqrt(".repeat(30), "), 1.1)".repeat(30)),
    ];
    Project::new(Driver::Absent, row_of_cubes(&expressions)).run("check scene.lua").succeeds();
}
