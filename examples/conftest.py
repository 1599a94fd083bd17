# The plug-in's own tests need it installed, which tests/plugins/test_installed.py sees to.
collect_ignore = ["plugin"]
