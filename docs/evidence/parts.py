"""What each part runs, and which files of docs/data and docs/figures it writes."""

from dataclasses import dataclass, field
from pathlib import Path

from . import EXAMPLES


@dataclass(frozen=True)
class Part:
    name: str
    about: str
    #: Roughly, on the processor of docs/performance.md.
    cpu_minutes: float
    #: Patterns under examples: sweep files, or scripts that write CSV and SVG files into their folder.
    patterns: tuple[str, ...]
    #: For each file of docs/data, its query. The database holds this part's sweeps alone.
    queries: dict[str, str] = field(default_factory=dict)
    #: For each file of docs/figures, the sweep and the figure of its report.
    figures: dict[str, tuple[str, str]] = field(default_factory=dict)
    #: Sweep files of other parts, which it runs too.
    borrowed: tuple[str, ...] = ()
    #: As `coordinator run` names it.
    device: str = "cpu"

    def files(self) -> list[Path]:
        return [path for pattern in self.patterns for path in sorted(EXAMPLES.glob(pattern))]

    def files_to_run(self) -> list[Path]:
        return [*(EXAMPLES / name for name in self.borrowed), *self.files()]


_MEASURED = "b_effective, j_c_status, j_c, j_c_error, simulated_time, caveats"
_LINES = "nu_fill, nu_2, defect_density, segment_length, u_parallel, u_perp, s_x, s_y, volume_fraction"
_DEPINNING = "j_depinning, j_depinning_error"


def _results(keys: str, more: str = "", rows: str = "results") -> str:
    """The keys tell a sweep's jobs apart."""
    return f"SELECT sweep, {keys}, {_MEASURED}{more and ', '}{more} FROM {rows} ORDER BY sweep, {keys}"


def _pin_forces(sweep: str) -> str:
    return f"""SELECT f.a, f.b, f_p, f_mean, x_trap, x_release, caveats
        FROM pin_forces f JOIN results USING (sweep, job_id) WHERE sweep = '{sweep}' ORDER BY 1, 2"""


def _with(*keys: str) -> str:
    """The results, with a column for each of these axes."""
    columns = (
        f"""(SELECT min(coalesce(x.text, x.value)) FROM axes x
        WHERE x.job_id = r.job_id AND x.sweep = r.sweep AND x.name = '{key}') AS "{key}\""""
        for key in keys
    )
    return f"(SELECT r.*, {', '.join(columns)} FROM results r)"


_WARM = _results("seed, b, temperature, mesh_x, protocol, replica", "n_value, n_value_error")
_YBCO = _results("kelvin, b_tesla", "temperature, j_c_ma_cm2, j_c_error_ma_cm2")
_BY_GRAINS = """(SELECT r.*, (SELECT min(value) FROM axes x
    WHERE x.job_id = r.job_id AND x.sweep = r.sweep AND x.name LIKE 'grains.%') AS swept FROM results r)"""
_BY_FAMILIES = """(SELECT r.*, (SELECT count(*) FROM families f WHERE f.job_id = r.job_id) AS families,
    (SELECT min(family) FROM families f WHERE f.job_id = r.job_id) AS first_family
    FROM results r WHERE sweep = 'angles')"""

PARTS = (
    Part(
        "flux-flow",
        "the resistance of a clean film",
        0.3,
        ("validation/flux-flow.toml",),
        {
            "flux-flow": """SELECT v.b, v.b_effective, j, e, e / (j * v.b_effective) AS coefficient, caveats
                FROM iv_curves v JOIN results USING (sweep, job_id) ORDER BY 1"""
        },
    ),
    Part(
        "pin-force",
        "one sphere's force, on two meshes",
        0.8,
        ("paper/pin-force.toml", "smooth/pin-force.toml"),
        {"pin-forces": _pin_forces("pin-force"), "smooth-pin-forces": _pin_forces("smooth-pin-force")},
        {"pin-force": ("pin-force", "pin-force")},
    ),
    Part(
        "boxes",
        "three protocols in three boxes",
        6,
        ("validation/*box*.toml",),
        {"boxes": _results("size_x, protocol, seed, b", _LINES)},
    ),
    Part(
        "angles",
        "j_c against the field's angle",
        6,
        ("angles/*.toml",),
        {
            "angles": _results("families, first_family, angle", "angle_effective", _BY_FAMILIES),
            "collapse": _results("angle, b", "angle_effective", "results WHERE sweep = 'collapse'"),
        },
        {"angles": ("angles", "jc-angle")},
    ),
    Part(
        "grains",
        "the pinning force of grains and small spheres",
        2,
        ("conductors/force-*.toml", "conductors/grain-*.toml"),
        {
            "grains": _results("swept, b", _DEPINNING, _BY_GRAINS),
            "force-fits": """SELECT sweep, p, p_error, q, q_error, peak, peak_error FROM force_fits
                WHERE sweep LIKE 'force-%' ORDER BY 1""",
        },
        {name: (name, "force") for name in ("force-grains", "force-spheres")},
    ),
    Part(
        "arrays",
        "the depinning current of ordered pins",
        5,
        ("conductors/square*.toml", "conductors/triangular*.toml", "conductors/wide*.toml"),
        {"arrays": _results("filling, b, protocol, replica", _DEPINNING)},
        {name: (name, "jc-filling") for name in ("square", "triangular")},
    ),
    Part(
        "ybco",
        "the tutorial's conductor",
        3,
        ("conductors/ybco.toml",),
        {"ybco": _YBCO},
        {"ybco": ("ybco", "jc-field")},
    ),
    Part(
        "ybco-gpu",
        "the same on the GPU engine; only when named, and these minutes are a software driver's",
        142,
        (),
        {"ybco-gpu": _YBCO},
        borrowed=("conductors/ybco.toml",),
        device="gpu",
    ),
    Part(
        "smooth",
        "the chosen mesh against a converged one",
        9,
        tuple(f"smooth/{name}.toml" for name in ("[!p]*", "planes*")),
        {"smooth": _results("a, angle, protocol, b", f"mesh_x, mesh_z, {_LINES}")},
    ),
    Part(
        "insulators",
        "the same with insulators",
        2,
        ("insulators/*.toml",),
        {"insulators": _results("a, angle, b", "mesh_x, mesh_z, nu_fill, nu_2")},
    ),
    Part(
        "disorder",
        "atomic disorder, over its strength and on a finer mesh",
        1,
        ("disorder/*.toml",),
        {"disorder": _results("disorder, b", "mesh_x, mesh_z", _with("disorder"))},
    ),
    Part(
        "auto",
        "chosen boxes against ones twice as large",
        1.5,
        ("auto/*.toml",),
        {
            "auto": _results(
                "sample, size_x, seed", "size_y, size_z", f'(SELECT *, "case" AS sample FROM {_with("case")})'
            )
        },
    ),
    Part(
        "defects",
        "a tape's angles, insulating spheres, grains of Nb3Sn and irradiation",
        3,
        ("defects/*.toml",),
        {
            "defects": _results(
                '"case", disorder, insulating, a, angle, b',
                "b_tesla, j_c_ma_cm2, j_c_error_ma_cm2",
                _with("case", "disorder", "insulating"),
            )
        },
    ),
    Part(
        "rebco",
        "the tutorial's tape",
        1,
        ("conductors/tape.toml",),
        {
            "rebco": _results(
                "kelvin, angle, b_tesla", "j_c_ma_cm2, j_c_error_ma_cm2, n_value, n_value_error, barrier"
            )
        },
        {"rungs": ("rebco", "rungs")},
    ),
    Part(
        "errors",
        "repeats, against their stated errors",
        15,
        ("errors/*.toml",),
        {"errors": _results("b, replica", "defect_density")},
    ),
    Part(
        "glide",
        "glide against direct, cold",
        28,
        ("glide/*.toml",),
        {
            "glide": _results(
                "a, n_p, column_density, size_x, size_z, mesh_x, seed, protocol, replica, b", _LINES
            )
        },
    ),
    Part(
        "warm",
        "glide against direct, warm",
        23,
        tuple(f"warm/{name}.toml" for name in ("boxes-*", "check-*", "film*", "mesh*")),
        {"warm": _WARM},
    ),
    Part(
        "creep",
        "the same with few defects, at a low criterion, and for the n-value",
        10,
        ("warm/boxes.toml", "warm/creep.toml", "warm/slow.toml"),
        {"creep": _WARM},
    ),
    Part(
        "dense",
        "whether the mesh or glide lowers α for dense small spheres",
        7,
        ("paper/dense-*.toml",),
        {"dense": _results("protocol, b")},
    ),
    Part(
        "paper",
        "findings 2 to 9 of arXiv:1708.01653",
        25,
        ("paper/a[24]-*.toml",),
        {
            "paper": _results(
                "a, n_p, start, seed, b", f"mesh_x, mesh_z, {_LINES}", "results WHERE sweep <> 'pin-force'"
            ),
            "exponents": """SELECT a, n_p, start, alpha, alpha_error, points, misfit FROM exponents
                WHERE sweep IN ('a2-exponents', 'a2-sparse', 'a4-exponents') ORDER BY a, n_p, start""",
        },
        {
            "a2-sparse": ("a2-sparse", "jc-field"),
            "a2-jc-field-theory": ("a2-exponents", "jc-field-theory"),
            "a2-defect-density": ("a2-ordering", "defect-density"),
            "a2-ordering": ("a2-ordering", "jc-field"),
            "a4-jc-field": ("a4-peak", "jc-field"),
            "a4-jc-field-theory": ("a4-peak", "jc-field-theory"),
            "a4-occupation": ("a4-peak", "occupation"),
            "a4-vortices": ("a4-peak", "vortices"),
            "a4-jc-density": ("a4-density", "jc-density-theory"),
        },
        borrowed=("paper/pin-force.toml",),
    ),
    Part("search", "the best landscape; needs the Python package's dependencies", 12, ("search/*.py",)),
)
#: Those that run when none is named.
USUAL_PARTS = tuple(part for part in PARTS if part.device == "cpu")
