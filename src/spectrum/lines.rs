//! The emission lines that have names, with their wavelengths in air, in nanometres.

pub const NAMED_LINES: [(&str, f64); 19] = [
    ("OII", 372.7),
    ("H_delta", 410.17),
    ("H_gamma", 434.05),
    ("HeII", 468.57),
    ("H_beta", 486.13),
    ("OIII", 500.7),
    ("HeI", 587.56),
    ("OI", 630.03),
    ("H_alpha", 656.28),
    ("NII", 658.35),
    ("SII", 671.64),
    ("SIII", 953.1),
    ("Pa_beta", 1281.8),
    ("FeII", 1643.6),
    ("Pa_alpha", 1875.1),
    ("H2", 2121.3),
    ("Br_gamma", 2165.5),
    ("PAH", 3290.0),
    ("Br_alpha", 4051.2),
];
