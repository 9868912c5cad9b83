"""Classical time-series analysis as plain functions, Polars expressions (``.tsa``) and frame methods.

>>> import polars as pl, polars_tsa as tsa
>>> pl.DataFrame({"x": [1, 4, 9]}).select(pl.col("x").tsa.diff()).to_series().to_list()
[None, 3.0, 5.0]
"""

from . import _evaluation, _filters, _irregular, _models, _multivariate, _native, _series, _specs, _spectral, _stattests
from ._evaluation import *
from ._filters import *
from ._irregular import *
from ._models import *
from ._multivariate import *
from ._namespaces.expr import ExprNamespace, expr
from ._namespaces.frame import FrameNamespace, frame
from ._native import DataError
from ._series import *
from ._specs import *
from ._spectral import *
from ._stattests import *

__version__: str = _native.VERSION

__all__ = ["DataError", "ExprNamespace", "FrameNamespace", "expr", "frame"]
__all__ += _evaluation.__all__
__all__ += _filters.__all__
__all__ += _irregular.__all__
__all__ += _models.__all__
__all__ += _multivariate.__all__
__all__ += _series.__all__
__all__ += _specs.__all__
__all__ += _spectral.__all__
__all__ += _stattests.__all__

# Pickles name a class by its module. The public one stays put when files move.
for _name in __all__:
    if isinstance(_public := globals()[_name], type):
        _public.__module__ = __name__
