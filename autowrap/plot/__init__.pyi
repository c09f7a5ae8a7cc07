# The whole public surface. Each name is imported when it is first used.
from .bursts import burst as burst
from .canard_orbits import canards as canards
from .canvas import inset as inset
from .canvas import panels as panels
from .diagrams import diagram as diagram
from .labels import label as label
from .labels import mark as mark
from .orbits import orbit as orbit
from .orbits import time_series as time_series
from .phase_planes import phase_plane as phase_plane
from .regime_maps import folded_locus as folded_locus
from .regime_maps import regime_map as regime_map
from .singular_geometry import critical_manifold as critical_manifold
from .singular_geometry import reduced_flow as reduced_flow
from .style import COLORS as COLORS
from .style import legend as legend
from .surfaces import surface as surface
