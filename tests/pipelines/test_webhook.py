import pytest

from pipelines.webhook import LATE, notify, notifying_failure
from retex.errors import InputError
from tests.helpers import workspace_with
from tests.webhook_mock import SECRET, mock_webhook
from warehouse.core.run import Run
from warehouse.core.settings import Settings, load_settings


def test_the_webhook_gets_the_event_and_the_variable_overrides_the_file(tmp_path, monkeypatch):
    with mock_webhook(monkeypatch) as hook:
        assert notify(workspace_with(tmp_path / "none", {}), LATE, "Late.") is None
        workspace = workspace_with(tmp_path / "演示", {}, f"[schedule]\n{hook.setting}")
        assert notify(workspace, LATE, "Late.") is None
        monkeypatch.setenv("RETEX_WEBHOOK", f"{hook.url}2")
        notify(workspace, LATE, "Late.")
    body = {"event": "late_delivery", "workspace": "演示", "text": "Retex, 演示: Late."}
    assert hook.calls == [{"path": f"/{SECRET}", **body}, {"path": f"/{SECRET}2", **body}]


@pytest.mark.parametrize(("status", "words"), [(500, "500"), (302, "302"), (None, "in time")])
def test_a_failing_webhook_gives_a_warning_without_its_address(
    tmp_path, monkeypatch, status, words
):
    with mock_webhook(monkeypatch, status) as hook:
        timeout = f"webhook_timeout_seconds = {10 if status else 0.1}"
        workspace = workspace_with(tmp_path, {}, f"[schedule]\n{hook.setting}{timeout}")
        warning = notify(workspace, LATE, "Late.")
    assert words in warning
    assert SECRET not in warning
    assert "/moved" not in [call["path"] for call in hook.calls]


def test_a_mistake_in_another_setting_is_told_and_still_raised(tmp_path, monkeypatch):
    warnings = []
    with mock_webhook(monkeypatch, 503) as hook:
        workspace = workspace_with(tmp_path, {}, f"[schedule]\ndue_day = 40\n{hook.setting}")
        with (
            pytest.raises(InputError, match="due_day"),
            notifying_failure(workspace, warnings.append),
        ):
            Run.start(workspace)
    assert [call["event"] for call in hook.calls] == ["refresh_failed"]
    assert "due_day" in hook.calls[0]["text"]
    assert warnings == ["The webhook was not told: it answered with status 503."]


def test_only_a_plain_web_address_is_called_and_no_error_quotes_it(tmp_path, monkeypatch):
    with mock_webhook(monkeypatch) as hook:
        for url in (
            (tmp_path / SECRET).as_uri(),
            hook.url.replace("http", "ftp"),
            hook.url.removeprefix("http://"),
            hook.url.replace("//", f"//me:{SECRET}@"),
            hook.url.replace(f"/{SECRET}", SECRET),
            f"{hook.url} x",
        ):
            workspace = workspace_with(tmp_path, {}, f'[schedule]\nwebhook = "{url}"')
            with pytest.raises(InputError, match=r"schedule\.webhook") as refusal:
                load_settings(workspace.settings_file)
            assert SECRET not in str(refusal.value)
            monkeypatch.setenv("RETEX_WEBHOOK", url)
            warning = notify(workspace_with(tmp_path / "other", {}), LATE, "Late.")
            assert warning == "The webhook was not told: its address or timeout is not valid."
    assert hook.calls == []


def test_the_schedule_is_no_part_of_the_recorded_settings(tmp_path, monkeypatch):
    with mock_webhook(monkeypatch) as hook:
        workspace = workspace_with(tmp_path, {}, f"[schedule]\ndue_day = 9\n{hook.setting}")
    settings = load_settings(workspace.settings_file)
    assert settings.schedule.webhook == hook.url
    assert settings.model_dump_json() == Settings().model_dump_json()
    assert SECRET not in repr(settings)
    assert Run.start(workspace).settings == Settings()
