"""The four groups."""

from typing import Any

from django.db import migrations

ALL = ("view", "add", "change", "delete")
INPUTS = ("stock", "assessment", "selectivitycurve", "growthmodel", "schedule")

READ = [("assessments", "view", model) for model in INPUTS]
EDIT = [("assessments", action, model) for action in ALL for model in INPUTS] + [("assessments", "add", "run")]
ADOPT = [("assessments", "add", "adoption")]
USERS = [("auth", action, "user") for action in ("view", "add", "change")]
GROUPS = {"viewer": READ, "analyst": EDIT, "reviewer": READ + ADOPT, "administrator": EDIT + ADOPT + USERS}


def make_groups(apps: Any, schema_editor: Any) -> None:
    types = apps.get_model("contenttypes", "ContentType").objects
    permissions = apps.get_model("auth", "Permission").objects
    for name, granted in GROUPS.items():
        group, _ = apps.get_model("auth", "Group").objects.get_or_create(name=name)
        # Django makes its permissions only after all migrations, and keeps those it finds.
        for app, action, model in granted:
            kind, _ = types.get_or_create(app_label=app, model=model)
            permission, _ = permissions.get_or_create(
                content_type=kind, codename=f"{action}_{model}", defaults={"name": f"Can {action} {model}"}
            )
            group.permissions.add(permission)


class Migration(migrations.Migration):
    dependencies = [
        ("assessments", "0001_initial"),
        ("auth", "0012_alter_user_first_name_max_length"),
        ("contenttypes", "0002_remove_content_type_name"),
    ]
    operations = [migrations.RunPython(make_groups, migrations.RunPython.noop)]
