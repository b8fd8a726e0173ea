from moveup_services.cli.output import progress


def test_quick_work_leaves_no_progress_bar_in_a_log(capsys):
    with progress("Calls played") as report:
        report(1, 2)
    assert capsys.readouterr().err == ""
