from .api.errors import InputError as InputError
from .api.errors import Notice as Notice
from .api.saving import canvas as canvas
from .api.saving import save_figure as save_figure
from .api.saving import save_table as save_table
