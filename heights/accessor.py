"""`df.heights`: the commands as methods of any DataFrame or GeoDataFrame."""

from typing import TYPE_CHECKING, Any

import heights

if TYPE_CHECKING:
    from pandas import DataFrame

    from heights.levelling.reporting.adjustment import Adjustment


def register() -> None:
    from pandas.api.extensions import register_dataframe_accessor

    register_dataframe_accessor("heights")(HeightsAccessor)


class HeightsAccessor:
    def __init__(self, table: "DataFrame") -> None:
        self._table = table

    def correct(self, *args: Any, **keywords: Any) -> "DataFrame":
        """The same as `heights.correct` on this table."""
        return heights.correct(self._table, *args, **keywords)

    def convert(self, *args: Any, **keywords: Any) -> "DataFrame":
        """The same as `heights.convert` on this table."""
        return heights.convert(self._table, *args, **keywords)

    def effects(self, *args: Any, **keywords: Any) -> "DataFrame":
        """The same as `heights.effects` on this table."""
        return heights.effects(self._table, *args, **keywords)

    def gnss(self, *args: Any, **keywords: Any) -> "DataFrame":
        """The same as `heights.gnss` on this table."""
        return heights.gnss(self._table, *args, **keywords)

    def level(self, *args: Any, **keywords: Any) -> "Adjustment":
        """The same as `heights.level` on this table of sections."""
        return heights.level(self._table, *args, **keywords)
