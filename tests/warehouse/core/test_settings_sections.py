import pytest

from retex.errors import InputError
from warehouse.core.settings import Settings, load_settings
from warehouse.ingest.templates import is_keyed, section_model

SECTIONS = [
    f"{name}.one" if is_keyed(field) else name
    for name, field in Settings.model_fields.items()
    if section_model(field)
]


@pytest.mark.parametrize("section", SECTIONS)
def test_every_section_refuses_a_name_that_it_does_not_know(tmp_path, section):
    files = 'files = ["*"]\n' if section.startswith("profiles") else ""
    (tmp_path / "retex.toml").write_text(f"[{section}]\n{files}zzz = 1\n")
    with pytest.raises(InputError, match=f"unknown setting {section}.zzz"):
        load_settings(tmp_path / "retex.toml")
