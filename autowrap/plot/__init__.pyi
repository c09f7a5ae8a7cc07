# The whole public surface. Each name is imported when it is first used.
from .canvas import inset as inset
from .canvas import panels as panels
from .diagrams import diagram as diagram
from .labels import label as label
from .labels import mark as mark
from .orbits import orbit as orbit
from .orbits import time_series as time_series
from .phase_planes import phase_plane as phase_plane
from .style import COLORS as COLORS
from .style import legend as legend
