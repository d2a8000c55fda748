---@meta
-- barnard's API, as an editor sees it. The manual has the details.

---@alias Vector Vec|number[]
---@alias Color number|Vector linear sRGB, or one number for a grey
---@alias Quadric number[] the coefficients of xx, yy, zz, xy, xz, yz, x, y, z and 1

---@class Vec
---@field x number
---@field y number
---@field z number
---@field [integer] number
---@field length fun(self: Vec): number
---@field normalize fun(self: Vec): Vec
---@field dot fun(self: Vec, other: Vector): number
---@field cross fun(self: Vec, other: Vector): Vec
---@operator add(Vector|number): Vec
---@operator sub(Vector|number): Vec
---@operator mul(Vector|number): Vec
---@operator div(Vector|number): Vec
---@operator unm: Vec

--- A vector with arithmetic.
---@param x? number|Vector
---@param y? number
---@param z? number
---@return Vec
function vec(x, y, z) end

--- The default, or what `--set name=value` gives. `low` and `high` bound the viewer's slider.
---@generic T
---@param name string
---@param default T
---@param low? number
---@param high? number
---@return T
function param(name, default, low, high) end

---@class View
---@field position? Vector
---@field look_at? Vector|Entity
---@field up? Vector
---@field fov? number vertical, in degrees
---@field roll? number clockwise, in degrees
---@field focus? number the distance that is sharp
---@field aperture? number the radius of the lens

---@class Camera: View
---@field dome_elevation? number of the view direction above the rim

--- Sets the camera, and gives its handle.
---@param fields Camera
---@return Camera
function camera(fields) end

---@class FlightKey: View
---@field time number
---@field distance? number from `look_at`
---@field azimuth? number 0 is +Z and 90 is +X
---@field elevation? number
---@field ease? boolean brings the camera to rest here
---@field hold? number seconds

---@class Flight
---@field [integer] FlightKey
---@field orbit? boolean swings round `look_at`
---@field clearance? number the least height above terrain

--- Moves the camera through keys.
---@param fields Flight
function flight(fields) end

---@class Timeline
---@field duration? number seconds
---@field fps? number
---@field shutter? number degrees of motion blur

--- Sets the length and the rate of the film.
---@param fields Timeline
function timeline(fields) end

---@class Dome
---@field fov? number
---@field projector? Vector
---@field projector_rotation? Vector
---@field viewer? Vector

--- Describes the dome, its projector and its viewer.
---@param fields Dome
function dome(fields) end

---@class Settings
---@field exposure? number stops
---@field step? number a fixed march step
---@field background? Spectrum
---@field resolution? number multiplies the cells across every shape
---@field memory? number MiB for the grid
---@field shadows? number multiplies the cells across each cloud's shadows
---@field glow? number the share of the light that is spread into a halo
---@field tone? "filmic"|"asinh"
---@field stretch? number how far `asinh` lifts faint light
---@field blending? "layered"|"weighted"|"sorted"
---@field r_v? number|false gives dust the law of real grains: 3.1 in most of the Milky Way
---@field scattering? "single"|"multiple" how many times starlight may scatter

--- Sets what applies to the whole picture.
---@param fields Settings
function settings(fields) end

---@class Spectrum
---@operator add(Spectrum): Spectrum
---@operator mul(number): Spectrum

---@alias Measure
---| "linear"
---| "optical_density"
---| "optical_depth"
---| "decibels"
---| "magnitude"
---| "ab_magnitude"
---| "per_frequency"
---| "photons"
---| "photons_per_frequency"

---@class CurveOptions
---@field file? string
---@field unit? string of the first column, such as "angstrom", "nm", "um", "cm-1", "THz" or "eV"
---@field column? integer|string of the values
---@field values? Measure what the values are, where the file does not say

spectrum = {}

--- 1 at every wavelength.
---@return Spectrum
function spectrum.flat() end

--- Planck's law, 1 at 550 nm.
---@param kelvin number
---@return Spectrum
function spectrum.blackbody(kelvin) end

--- Narrow lines, by name or by nanometres: `{ H_alpha = 1, [500.7] = 0.4 }`.
---@param strengths table<string|number, number>
---@return Spectrum
function spectrum.lines(strengths) end

--- A smooth spectrum of this linear sRGB colour.
---@param r number
---@param g number
---@param b number
---@return Spectrum
function spectrum.rgb(r, g, b) end

--- A table of wavelengths and values.
---@param file string
---@param options? CurveOptions
---@return Spectrum
function spectrum.load(file, options) end

---@class Filter

filter = {}

--- Passes what lies between two wavelengths.
---@param from_nm number
---@param to_nm number
---@return Filter
function filter.band(from_nm, to_nm) end

--- A transmission curve.
---@param file string
---@param options? CurveOptions
---@return Filter
function filter.load(file, options) end

---@class Telescope
---@field filters? Filter[] for red, green and blue
---@field like? string a telescope to start from
---@field name? string
---@field gain? Vector
---@field spikes? integer diffraction spikes

--- Describes a telescope, or chooses "eye", "hubble", "hubble-narrow" or "webb".
---@param fields Telescope|string
function telescope(fields) end

---@class Noise

---@class NoiseFields
---@field frequency? number features per unit
---@field octaves? integer
---@field gain? number each octave's amplitude over the last's
---@field lacunarity? number
---@field warp? number swirls the pattern
---@field contrast? number the spread of the density's logarithm
---@field threshold? number the share of space that is left empty
---@field seed? integer
---@field evolve? number renewals a second

noise = {}

--- Smooth clouds.
---@param fields NoiseFields
---@return Noise
function noise.fbm(fields) end

--- Sharp crests.
---@param fields NoiseFields
---@return Noise
function noise.ridged(fields) end

--- Sharp creases.
---@param fields NoiseFields
---@return Noise
function noise.billow(fields) end

--- Knots.
---@param fields NoiseFields
---@return Noise
function noise.cellular(fields) end

---@class RampKey
---@field at number
---@field emission? Spectrum
---@field brightness? number
---@field extinction? number

---@class Material
---@field emission? Spectrum
---@field brightness? number
---@field density? number|string a number, or GLSL over `p`, `depth`, `along` and `time`
---@field grey? number extinction at every wavelength
---@field dust? number extinction at 550 nm, which reddens
---@field albedo? number the share of the extinction that scatters starlight
---@field anisotropy? number
---@field fluorescence? number brightness for each unit of starlight
---@field recombination? number the ionising photons that a unit of volume uses up in a second, at a density of 1
---@field softness? number the depth over which the edge fades in
---@field noise? Noise
---@field erosion? number the most that noise eats into the boundary
---@field erosion_noise? Noise
---@field by_depth? RampKey[]
---@field by_value? RampKey[] for data, in place of `by_depth`
---@field along? RampKey[]
---@field by_ionisation? RampKey[] from 0 at the star to 1 at the ionisation front

--- What gas is made of.
---@param fields Material
---@return Material
function material(fields) end

---@class ColorKey
---@field at number
---@field color? Color

---@class Surface
---@field color? Color
---@field roughness? number
---@field specular? number
---@field regolith? number
---@field opacity? number
---@field ambient? number
---@field emission? Spectrum
---@field brightness? number
---@field limb_darkening? number
---@field image? string a PNG or a JPEG
---@field noise? Noise
---@field by_height? ColorKey[]
---@field by_noise? ColorKey[]
---@field by_slope? ColorKey[]

--- What a body looks like.
---@param fields Surface
---@return Surface
function surface(fields) end

---@class Shape

---@class Placed
---@field position? Vector
---@field rotation? Vector degrees about X, Y and Z

--- What the library's generators take.
---@class Generated: Placed
---@field parent? Entity

---@class Relief
---@field wavelength? number
---@field height? number
---@field octaves? integer
---@field gain? number
---@field craters? number from 0 to 1
---@field seed? integer

---@class Layout
---@field width integer
---@field height integer
---@field type "int8"|"uint8"|"int16"|"uint16"|"int32"|"uint32"|"int64"|"uint64"|"float16"|"float32"|"float64"
---@field byte_order? "little"|"big"
---@field offset? integer
---@field no_data? number

shape = {}

---@class SphereFields: Placed
---@field radius number

--- A ball.
---@param fields SphereFields
---@return Shape
function shape.sphere(fields) end

---@class BoxFields: Placed
---@field size Vector

--- A box, by its full edges.
---@param fields BoxFields
---@return Shape
function shape.box(fields) end

---@class EllipsoidFields: Placed
---@field radii Vector

--- A ball with three radii.
---@param fields EllipsoidFields
---@return Shape
function shape.ellipsoid(fields) end

---@class ConeFields: Placed
---@field height number
---@field radius number
---@field top_radius? number

--- A cone along Y.
---@param fields ConeFields
---@return Shape
function shape.cone(fields) end

---@class CylinderFields: Placed
---@field height number
---@field radius number

--- A cylinder along Y.
---@param fields CylinderFields
---@return Shape
function shape.cylinder(fields) end

---@class TubeFields: Placed
---@field points Vector[]
---@field radius number|number[]
---@field closed? boolean

--- A smooth curve through points, with round ends.
---@param fields TubeFields
---@return Shape
function shape.tube(fields) end

---@class SpiralFields: Placed
---@field radius number
---@field width number
---@field inner_radius? number
---@field turns? number
---@field thickness? number

--- One arm around Y.
---@param fields SpiralFields
---@return Shape
function shape.spiral(fields) end

---@class SheetFields: Placed
---@field size number[]
---@field thickness number
---@field sag? number[]
---@field ripple? number
---@field wavelength? number
---@field seed? integer

--- A slab across Y that can sag and ripple.
---@param fields SheetFields
---@return Shape
function shape.sheet(fields) end

---@class TorusFields: Placed
---@field radius number
---@field thickness number

--- A ring around Y.
---@param fields TorusFields
---@return Shape
function shape.torus(fields) end

---@class DiscFields: Placed
---@field radius number
---@field thickness number
---@field inner_radius? number

--- A disc across Y.
---@param fields DiscFields
---@return Shape
function shape.disc(fields) end

---@class ShellFields: Placed
---@field radius number
---@field thickness number

--- A hollow ball.
---@param fields ShellFields
---@return Shape
function shape.shell(fields) end

---@class PlaneFields: Placed
---@field size number[]

--- Flat terrain.
---@param fields PlaneFields
---@return Shape
function shape.plane(fields) end

---@class FreeformFields: Placed
---@field base Quadric
---@field perturbations? Quadric[]
---@field bounds? Vector[]

--- A quadric with cubed quadrics added to it.
---@param fields FreeformFields
---@return Shape
function shape.freeform(fields) end

---@class TerrainFields: Placed
---@field base Shape
---@field heightmap? string|number[][]
---@field height_scale? number
---@field layout? Layout
---@field north_up? boolean whether to turn the map as its file says, so that its first row is the northmost
---@field calibrated? boolean whether to apply the file's scale and offset
---@field relief? Relief

--- Heights over a plane, a sphere, an ellipsoid or a cylinder.
---@param fields TerrainFields
---@return Shape
function shape.terrain(fields) end

---@class MeshFields: Placed
---@field file string

--- An OBJ, PLY or STL file, or a PDS plate model.
---@param fields MeshFields
---@return Shape
function shape.mesh(fields) end

---@class VolumeLayout
---@field width integer along X, which runs fastest
---@field height integer
---@field depth integer
---@field type string such as "uint8" or "float32"
---@field byte_order? "little"|"big"
---@field offset? integer bytes before the first sample
---@field no_data? number

---@alias Stretch "linear"|"log"|"sqrt"|"asinh"

---@class DataFields: Placed
---@field file string with a `rate`, a pattern such as "snap_%03d.hdf5"
---@field field? string a grid, an extension or a dataset
---@field component? integer along a fourth axis, or of a vector, from 1
---@field size? Vector the edges of the box
---@field layout? VolumeLayout of raw samples
---@field voxels? integer along the longest edge of a snapshot
---@field region? Vector[] two corners of the part of a snapshot to keep
---@field range? number[] the stored values that stand for 0 and 1
---@field stretch? Stretch|"auto"
---@field floor? number lower stored values stand for 0
---@field floor_sigmas? number the same, above the background's noise
---@field smooth? number|"auto" a Gaussian's standard deviation, in cells
---@field color? string a second field, which takes the place of `along`
---@field color_range? number[]
---@field color_stretch? Stretch
---@field rate? number files a second

--- A FITS cube, an array, an OpenVDB grid or a snapshot of particles, whose values multiply a volume's density.
---@param fields DataFields
---@return Shape
function shape.data(fields) end

---@class Extent
---@field center Vec
---@field size Vec
---@field column number the density summed along a ray through a bright part

--- The box around a shape.
---@param measured Shape
---@return Extent
function shape.measure(measured) end

---@class RoughFields: Placed
---@field base Shape
---@field relief? Relief

--- Any shape, with hills and craters.
---@param fields RoughFields
---@return Shape
function shape.rough(fields) end

---@class MorphFields: Placed
---@field [integer] Shape
---@field amount? number

--- In between two shapes.
---@param fields MorphFields
---@return Shape
function shape.morph(fields) end

---@class Combination: Placed
---@field [integer] Shape
---@field blend? number rounds the joins

--- What is in any of the shapes.
---@param fields Combination
---@return Shape
function shape.union(fields) end

--- The first shape, less the others.
---@param fields Combination
---@return Shape
function shape.subtract(fields) end

--- What is in all of the shapes.
---@param fields Combination
---@return Shape
function shape.intersect(fields) end

---@class GroupFields: Placed
---@field name? string
---@field scale? number|Vector
---@field parent? Entity
---@field visible? boolean

---@class Entity: GroupFields
---@field remove fun(self: Entity)

--- A parent for other entities.
---@param fields GroupFields
---@return Entity
function group(fields) end

--- The first entity of this name, or the nth that was made.
---@param key string|integer
---@return Entity
function find_entity(key) end

---@class Mapping
---@field stretch? number how many times longer features are along the flow
---@field twist? number degrees
---@field scroll? number units a second
---@field offset? Vector

---@class Stroke
---@field points Vector[]
---@field radius number|number[]

---@class VolumeFields: GroupFields
---@field shape Shape
---@field material Material
---@field mapping? Mapping
---@field resolution? number

---@class Volume: Entity, VolumeFields
---@field paint fun(self: Volume, stroke: Stroke)
---@field carve fun(self: Volume, stroke: Stroke)
---@field clear_strokes fun(self: Volume)

--- A shape filled with gas.
---@param fields VolumeFields
---@return Volume
function volume(fields) end

---@class StarFields: GroupFields
---@field spectrum? Spectrum
---@field intensity? number its light at a distance of 1
---@field ionising? number its photons a second that can ionise gas
---@field point? boolean whether it is drawn
---@field lights? boolean whether it lights anything
---@field radius? number softens shadows
---@field spot? number the full angle of a beam
---@field spot_softness? number
---@field direction? Vector

---@class Star: Entity, StarFields

--- A point that shines.
---@param fields StarFields
---@return Star
function star(fields) end

---@class PointsFields: GroupFields
---@field points? Vector[]
---@field spectrum? Spectrum
---@field intensity? number

---@class Points: Entity, PointsFields

--- Points that are seen, and light nothing.
---@param fields PointsFields
---@return Points
function light_points(fields) end

---@class StarFieldFields: PointsFields
---@field count integer
---@field radius number
---@field inner_radius? number
---@field temperature? number[] the least and the most kelvin
---@field seed? integer

--- Stars scattered between two spheres.
---@param fields StarFieldFields
---@return Points
function star_field(fields) end

--- Each is a heading, or a column's number from 1.
---@class CatalogueColumns
---@field ra? string|integer
---@field dec? string|integer
---@field l? string|integer
---@field b? string|integer
---@field ecl_lon? string|integer
---@field ecl_lat? string|integer
---@field x? string|integer
---@field y? string|integer
---@field z? string|integer
---@field distance? string|integer
---@field parallax? string|integer
---@field distance_modulus? string|integer
---@field magnitude? string|integer
---@field absolute_magnitude? string|integer
---@field luminosity? string|integer
---@field temperature? string|integer
---@field b_v? string|integer
---@field bp_rp? string|integer

--- Each is a unit such as "rad", "kpc" or "arcsec".
---@class CatalogueUnits
---@field ra? string
---@field dec? string
---@field l? string
---@field b? string
---@field ecl_lon? string
---@field ecl_lat? string
---@field x? string
---@field y? string
---@field z? string
---@field distance? string
---@field parallax? string
---@field temperature? string

---@class CatalogueFields: PointsFields
---@field file string
---@field columns? CatalogueColumns
---@field units? CatalogueUnits
---@field frame? "equatorial"|"b1950"|"galactic"|"ecliptic" of `ra` and `dec`, or of `x`, `y` and `z`
---@field far_sphere? number the distance in parsecs at which to keep stars that have none
---@field ra_unit? "hours"|"degrees"

--- Real stars, in parsecs.
---@param fields CatalogueFields
---@return Points
function catalogue(fields) end

---@class Crater
---@field position Vector
---@field radius number
---@field depth? number
---@field rim? number

---@class BodyFields: GroupFields
---@field shape Shape
---@field surface? Surface
---@field prefilter? boolean draws it from voxels
---@field voxels? integer along its longest side

---@class Body: Entity, BodyFields
---@field ground fun(self: Body, position: Vector): Vec
---@field altitude fun(self: Body, position: Vector): number
---@field deform fun(self: Body, crater: Crater)

--- A solid.
---@param fields BodyFields
---@return Body
function body(fields) end

--- The first body that a ray meets.
---@param origin Vector
---@param direction Vector
---@param limit? number
---@return { body: Body, distance: number, position: Vec, normal: Vec }?
function raycast(origin, direction, limit) end

--- Whether two bodies or volumes overlap.
---@param a Entity
---@param b Entity
---@return boolean
function collide(a, b) end

---@class Fog
---@field from? number
---@field to? number
---@field density? number

---@class AtmosphereFields: GroupFields
---@field height number
---@field radius? number
---@field air? number the optical depth straight up
---@field haze? number
---@field haze_height? number
---@field anisotropy? number
---@field fog? Fog[]

---@class Atmosphere: Entity, AtmosphereFields

--- Air, haze and fog: round with a `radius`, and otherwise flat.
---@param fields AtmosphereFields
---@return Atmosphere
function atmosphere(fields) end

---@class StrandsFields: GroupFields
---@field on Shape
---@field count? integer
---@field seed? integer
---@field density? fun(position: Vec, normal: Vec): number
---@field length? number|fun(position: Vec, normal: Vec): number
---@field width? number
---@field taper? number
---@field opacity? number
---@field segments? integer
---@field color? Color|fun(position: Vec, normal: Vec): Color
---@field tip_color? Color
---@field root_darkness? number
---@field ambient? number
---@field emission? Spectrum
---@field tip_emission? Spectrum
---@field brightness? number
---@field scatter? number
---@field comb? Vector
---@field gravity? Vector
---@field curl? number
---@field wind? Vector
---@field gust_length? number
---@field gust_rate? number

---@class Strands: Entity, StrandsFields

--- A coat of spicules, hair or grass.
---@param fields StrandsFields
---@return Strands
function strands(fields) end
