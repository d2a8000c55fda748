//! What a catalogue can say about a star, and the names under which it may say it.

use crate::formats::unit::Unit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Quantity {
    Ra,
    Dec,
    GalacticLongitude,
    GalacticLatitude,
    EclipticLongitude,
    EclipticLatitude,
    X,
    Y,
    Z,
    Distance,
    Parallax,
    /// From a model of the star or of the Galaxy. It serves only where nothing was measured.
    EstimatedDistance,
    DistanceModulus,
    Magnitude,
    AbsoluteMagnitude,
    Luminosity,
    Temperature,
    BMinusV,
    BpMinusRp,
}

pub struct Naming {
    /// In a scene's `columns` and `units`. Empty if a scene names another quantity in its place.
    pub key: &'static str,
    pub noun: &'static str,
    /// Where the table declares none.
    pub unit: Option<Unit>,
    /// Best first, in lower case and without punctuation.
    pub headings: &'static str,
    pub ucds: &'static str,
}

impl Quantity {
    pub const ALL: [Self; 19] = {
        use Quantity::*;
        [
            Ra,
            Dec,
            GalacticLongitude,
            GalacticLatitude,
            EclipticLongitude,
            EclipticLatitude,
            X,
            Y,
            Z,
            Distance,
            Parallax,
            EstimatedDistance,
            DistanceModulus,
            Magnitude,
            AbsoluteMagnitude,
            Luminosity,
            Temperature,
            BMinusV,
            BpMinusRp,
        ]
    };

    pub fn naming(self) -> Naming {
        let [degree, parsec] = [Unit::DEGREE, Unit::PARSEC].map(Some);
        let (key, noun, unit, headings, ucds) = match self {
            Self::Ra => (
                "ra",
                "right ascension",
                degree,
                "ra raicrs raj2000 ra2000 rightascension alphaj2000 rab1950 ra1950",
                "pos.eq.ra pos_eq_ra_main",
            ),
            Self::Dec => (
                "dec",
                "declination",
                degree,
                "dec deicrs dej2000 decicrs decj2000 dec2000 de2000 declination decl de deltaj2000 deb1950 de1950 \
                 decb1950 dec1950 ded",
                "pos.eq.dec pos_eq_dec_main",
            ),
            Self::GalacticLongitude => (
                "l",
                "galactic longitude",
                degree,
                "glon l gall gallon gallong galacticlongitude lii",
                "pos.galactic.lon",
            ),
            Self::GalacticLatitude => {
                ("b", "galactic latitude", degree, "glat b galb gallat galacticlatitude bii", "pos.galactic.lat")
            }
            Self::EclipticLongitude => ("ecl_lon", "ecliptic longitude", degree, "ecllon elon", "pos.ecliptic.lon"),
            Self::EclipticLatitude => ("ecl_lat", "ecliptic latitude", degree, "ecllat elat", "pos.ecliptic.lat"),
            Self::X => ("x", "x", parsec, "x x0 xgal", "pos.cartesian.x"),
            Self::Y => ("y", "y", parsec, "y y0 ygal", "pos.cartesian.y"),
            Self::Z => ("z", "z", parsec, "z z0 zgal", "pos.cartesian.z"),
            Self::Distance => ("distance", "distance", parsec, "dist distance sydist", ""),
            Self::Parallax => (
                "parallax",
                "parallax",
                Some(Unit::MILLIARCSECOND),
                "parallax plx plxvalue syplx",
                "pos.parallax.trig pos.parallax",
            ),
            Self::EstimatedDistance => (
                "",
                "estimated distance",
                parsec,
                "rmedgeo rgeo rmedphotogeo rpgeo distancegspphot rest",
                "pos.distance",
            ),
            Self::DistanceModulus => {
                ("distance_modulus", "distance modulus", None, "distmod distancemodulus", "phot.mag.distmod")
            }
            Self::Magnitude => (
                "magnitude",
                "magnitude",
                None,
                "mag vmag photgmeanmag gmag magnitude apparentmagnitude appmag magv hpmag vtmag syvmag fluxv v",
                "phot.mag",
            ),
            Self::AbsoluteMagnitude => {
                ("absolute_magnitude", "absolute magnitude", None, "absmag absolutemagnitude", "phys.magabs")
            }
            Self::Luminosity => ("luminosity", "luminosity", None, "lum luminosity", ""),
            Self::Temperature => (
                "temperature",
                "temperature",
                Some(Unit::KELVIN),
                "teffgspphot teff temperature teffval stteff temp logteff",
                "phys.temperature.effective",
            ),
            Self::BMinusV => ("b_v", "B-V", None, "ci bv colorindex colourindex", ""),
            Self::BpMinusRp => ("bp_rp", "BP-RP", None, "bprp", ""),
        };
        Naming { key, noun, unit, headings, ucds }
    }
}
