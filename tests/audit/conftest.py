from tests.corrections.demo_folder import demo, folder  # noqa: F401
