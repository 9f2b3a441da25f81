"""`peakcast doctor`."""

from pathlib import Path
from typing import Annotated

import typer


def doctor(
    save: Annotated[
        Path | None,
        typer.Option(metavar="FILE.zip", help="Also save each service's replies, with keys masked."),
    ] = None,
) -> None:
    """Check the settings, the database, each service and its key, and send a test alert."""
    from deployments.environment import prepare_environment
    from deployments.server import is_healthy
    from tasks.monitoring.doctor import Check, Verdict, examine
    from tasks.runtime import clock
    from tasks.runtime.log import keep_secret
    from tasks.runtime.settings import load_settings
    from tasks.sources.bundle import write_bundle
    from tasks.sources.reply import Reply

    settings = load_settings()
    keep_secret(settings.secrets())
    verdicts, lines = set(), []
    replies: dict[str, list[Reply]] = {}

    def tell(check: Check) -> None:
        verdicts.add(check.verdict)
        lines.append(f"{check.verdict:<8}{check.subject:<21}{check.text}")
        print(lines[-1], flush=True)

    for check in examine(settings, replies):
        tell(check)
    if save:
        write_bundle(save, clock.now(), replies, "\n".join(lines), settings.secrets())
        print(f"Saved {sum(map(len, replies.values()))} replies in {save}.")
    if settings.prefect_api_url:
        prepare_environment(settings)
        if is_healthy(settings.prefect_api_url):
            tell(Check("Prefect API", Verdict.OK, "It answers."))
        else:
            tell(Check("Prefect API", Verdict.FAILED, "Check PREFECT_API_URL and PEAKCAST_SERVER_PASSWORD."))
    if Verdict.FAILED in verdicts:
        raise typer.Exit(1)
