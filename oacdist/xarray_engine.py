"""`xarray.open_dataset("results", engine="oacdist")`. xarray imports every engine, so this one waits."""

import uuid
from collections.abc import Iterable
from typing import Any

import xarray as xr
from xarray.backends import BackendEntrypoint

# xarray passes these to any engine. A store has nothing to decode.
_DECODERS = (
    "mask_and_scale",
    "decode_times",
    "decode_timedelta",
    "concat_characters",
    "use_cftime",
    "decode_coords",
)


class _StoreVariable(xr.Variable):
    """xarray names a Dask array after its path, but the same store holds other values a moment later."""

    __slots__ = ()

    def chunk(self, *arguments: Any, **options: Any) -> Any:
        keywords = options["from_array_kwargs"] = dict(options.get("from_array_kwargs") or {})
        if str(keywords.get("name")).startswith("open_dataset-"):
            keywords["name"] += f"-{uuid.uuid4().hex}"
        return self.to_base_variable().chunk(*arguments, **options)


class OacdistEngine(BackendEntrypoint):
    description = (
        "Open the spectra in an oacdist store over (r, n, d); other keywords are those of Store.dataset"
    )
    open_dataset_parameters = ("filename_or_obj", "drop_variables", *_DECODERS)

    def open_dataset(
        self, filename_or_obj: Any, *, drop_variables: str | Iterable[str] | None = None, **keys: Any
    ) -> xr.Dataset:
        from oacdist.api.store import Store
        from oacdist.store.job_store import JobStore

        store = Store(JobStore(filename_or_obj).require().location)
        dataset = store.dataset(**{name: value for name, value in keys.items() if name not in _DECODERS})
        for name in set(dataset.variables) - set(dataset.dims):
            variable = dataset.variables[name]
            # `_data` stays lazy, where `data` would load it.
            dataset[name] = _StoreVariable(variable.dims, variable._data, variable.attrs)
        return dataset.drop_vars(drop_variables or (), errors="ignore")
