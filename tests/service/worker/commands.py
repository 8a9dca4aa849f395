from tests.service.processes import run_command


def idiolect(store_url, *arguments):
    return run_command(*arguments, IDIOLECT_STORE=store_url).stdout
