"""Takes the APK build as far as it goes without the SDK, and prints what it found as JSON.

It runs in mobile/, under the Python that has build-tools.txt. Its argument is a scratch folder.
"""

import importlib
import json
import sys
import types
from contextlib import redirect_stdout, suppress
from pathlib import Path
from unittest import mock

import jinja2
import pythonforandroid
from buildozer import Buildozer
from pythonforandroid.build import Context
from pythonforandroid.graph import get_recipe_order_and_bootstrap
from pythonforandroid.recipe import Recipe

P4A = Path(pythonforandroid.__file__).parent


def p4a_commands(scratch):
    """What buildozer would run, and the files that it would pack."""
    buildozer = Buildozer("buildozer.spec")
    buildozer.config.set("buildozer", "build_dir", str(scratch))
    buildozer.targetname = "android"
    target = importlib.import_module("buildozer.targets.android").get_target(buildozer)
    target.build_mode, target.artifact_format = "debug", "apk"
    buildozer._copy_application_sources()
    steps = "_p4a", "_update_libraries_references", "_generate_whitelist"
    with mock.patch.multiple(target, **dict.fromkeys(steps, mock.DEFAULT)) as calls:
        target.compile_platform()
        with suppress(FileNotFoundError):  # it ends by looking in the SDK
            target.build_package()
    app = Path(buildozer.app_dir)
    files = [path.relative_to(app).as_posix() for path in app.rglob("*") if path.is_file()]
    return *(call.args[0] for call in calls["_p4a"].call_args_list[:2]), files


def values(command, option):
    return [command[index + 1] for index, word in enumerate(command) if word == option]


def manifest_and_service(package):
    """From python-for-android's own parser and templates."""
    common = P4A / "bootstraps/common/build"
    source = (common / "build.py").read_text()
    start = source.index("def parse_permissions")
    scope = {}
    exec(source[start : source.index("\ndef ", start)], scope)  # the module needs a whole build
    name, entry, *options = values(package, "--service")[0].split(":")
    args = types.SimpleNamespace(
        permissions=scope["parse_permissions"](values(package, "--permission")),
        package=values(package, "--package")[0],
        allow_backup=values(package, "--allow-backup")[0],
        min_sdk_version=int(values(package, "--minsdk")[0]),
    )
    template = next(P4A.glob("bootstraps/*sdl*/build/templates/AndroidManifest.tmpl.xml"))
    service_data = [(name, options[-1].partition("=")[2])]
    return (
        jinja2.Template(template.read_text()).render(args=args, service_data=service_data),
        jinja2.Template((common / "templates/Service.tmpl.java").read_text()).render(
            args=args,
            name=name,
            entrypoint=entry,
            sticky="sticky" in options,
            foreground="foreground" in options,
        ),
    )


def resolve(scratch):
    create, package, files = p4a_commands(scratch)
    requirements = next(word for word in create if word.startswith("--requirements="))
    pins = dict(one.partition("==")[::2] for one in requirements.partition("=")[2].split(","))
    context = Context()
    context.setup_dirs(str(scratch / "p4a"))
    context.local_recipes, context.ndk_api = values(create, "--local-recipes")[0], 26
    order, modules, bootstrap = get_recipe_order_and_bootstrap(context, list(pins))
    context.recipe_build_order = order
    recipe = Recipe.get_recipe("hrcore", context)
    recipe.prepare_build_dir("arm64-v8a")
    manifest, service = manifest_and_service(package)
    return {
        "order": order,
        "modules": modules,
        "bootstrap": bootstrap.name,
        "pins": pins,
        "recipe_versions": {name: Recipe.get_recipe(name, context).version for name in order},
        "recipe_source": recipe.get_build_dir("arm64-v8a"),
        "p4a_version": pythonforandroid.__version__,
        "package": package,
        "files": files,
        "manifest": manifest,
        "service": service,
    }


if __name__ == "__main__":
    with redirect_stdout(sys.stderr):
        found = resolve(Path(sys.argv[1]))
    print(json.dumps(found))
