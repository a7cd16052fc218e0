"""`alm-lp check`."""

from alm_lp.cli.common import ConfigArgument, JsonOption, SetOption, command, print_json, print_lines


def check(config: ConfigArgument, overrides: SetOption = None, as_json: JsonOption = False) -> None:
    """Validate a study, and show how its inputs were understood."""
    with command(as_json):
        from alm_lp.api.functions import load_study
        from alm_lp.report.text import check_lines
        from alm_lp.study.checking import check_study

        checked = check_study(load_study(config, overrides or ()))
        if as_json:
            print_json(checked.as_data())
        else:
            print_lines([f"{config} is valid.", *check_lines(checked)])
