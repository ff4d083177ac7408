from .api.errors import InputError as InputError
from .api.errors import Notice as Notice
