import pytest

from omopt.fitting.records.options import RecordOptions, conditions_of, texts_of
from omopt.fitting.records.reading import read_records
from omopt.tables.options import TableOptions


@pytest.fixture
def records(tmp_path):
    """Read records from texts, frames or paths, with the options of `fit`."""

    def saved(name, content):
        if not isinstance(content, str):
            return content
        (tmp_path / name).write_text(content, encoding="utf-8")
        return tmp_path / name

    def read(source, failures=None, units=None, date_order=None, columns=None, where=None, **options):
        for key in {"failed", "repaired", "sheets"} & set(options):
            options[key] = texts_of(options[key])
        options = RecordOptions(
            TableOptions(date_order=date_order, columns=columns or {}),
            saved("failures.csv", failures),
            saved("units.csv", units),
            where=conditions_of(where),
            **options,
        )
        return read_records(saved("log.csv", source), options)

    return read


@pytest.fixture
def lives(records):
    """The time, failed and entry of each life of the only component, or of the one named."""

    def read(source, *others, name=None, **options):
        samples = records(source, *others, **options).samples
        (sample,) = [samples[name]] if name else samples.values()
        return sorted(zip(sample.time.round(9), sample.failed, sample.entry.round(9), strict=True))

    return read
