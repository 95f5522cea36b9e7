"""Check buildozer.spec without an SDK: its recipes resolve, and its manifest compiles.

Needs buildozer and python-for-android from PyPI, and Debian's aapt and android-framework-res.
"""

import ast
import re
import runpy
import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import jinja2
import pythonforandroid
from buildozer.specparser import SpecParser
from pythonforandroid.build import Context
from pythonforandroid.graph import get_recipe_order_and_bootstrap

MOBILE = Path(__file__).resolve().parents[1]
BOOTSTRAPS = Path(pythonforandroid.__file__).parent / "bootstraps"
FRAMEWORK = "/usr/share/android-framework-res/framework-res.apk"


def check_recipes(spec: SpecParser) -> None:
    names = [name.partition("==")[0] for name in spec.getlist("app", "requirements")]
    context = Context()
    context.setup_dirs(tempfile.gettempdir())
    recipes, from_pip, bootstrap = get_recipe_order_and_bootstrap(context, names)
    print(
        f"Bootstrap: {bootstrap.name}\nRecipes: {' '.join(recipes)}\nFrom pip: {' '.join(from_pip)}"
    )


def render_manifest(spec: SpecParser) -> str:
    # The build script cannot be imported outside a build, so its one function is lifted out.
    script = ast.parse((BOOTSTRAPS / "common/build/build.py").read_text())
    script.body = [node for node in script.body if getattr(node, "name", "") == "parse_permissions"]
    lifted: dict[str, Any] = {}
    exec(compile(script, "build.py", "exec"), lifted)
    app = spec["app"]
    arguments = SimpleNamespace(
        package=f"{app['package.domain']}.{app['package.name']}",
        permissions=lifted["parse_permissions"](spec.getlist("app", "android.permissions")),
        intent_filters=(MOBILE / app["android.manifest.intent_filters"]).read_text(),
        activity_launch_mode=app["android.manifest.launch_mode"],
        allow_backup=app["android.allow_backup"].lower(),
        min_sdk_version=int(app["android.minapi"]),
        manifest_orientation=app["orientation"],
        android_entrypoint="org.kivy.android.PythonActivity",
        android_apptheme="@android:style/Theme.NoTitleBar",
        numeric_version=1,
        version="1",
    )
    services = [
        (service.split(":")[0], service.rpartition("foregroundServiceType=")[2])
        for service in spec.getlist("app", "services")
    ]
    template = (BOOTSTRAPS / "_sdl_common/build/templates/AndroidManifest.tmpl.xml").read_text()
    values = {"args": arguments, "service_data": services, "android_api": app["android.api"]}
    manifest = jinja2.Template(template).render(values)
    manifest = runpy.run_path(str(MOBILE / app["p4a.hook"]))["with_boot_receiver"](manifest)
    return manifest.replace("<manifest ", f'<manifest package="{arguments.package}" ')


def check_manifest(manifest: str) -> None:
    # Debian's framework is Android 10, which predates this attribute. Resources need a build.
    manifest = re.sub(r' android:usesPermissionFlags="\w+"', "", manifest)
    manifest = re.sub(r'android:\w+="@(string|mipmap|style)/\w+"', "", manifest)
    with tempfile.TemporaryDirectory() as folder:
        source, apk = Path(folder, "AndroidManifest.xml"), Path(folder, "manifest.apk")
        source.write_text(manifest)
        subprocess.run(["aapt", "package", "-M", source, "-I", FRAMEWORK, "-F", apk], check=True)
        subprocess.run(["aapt", "dump", "permissions", apk], check=True)


if __name__ == "__main__":
    specification = SpecParser()
    specification.read(MOBILE / "buildozer.spec", "utf-8")
    check_recipes(specification)
    check_manifest(render_manifest(specification))
