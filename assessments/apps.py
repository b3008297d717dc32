from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps


class AssessmentsConfig(AppConfig):
    name = "assessments"
    verbose_name = "Records"


class SiteConfig(admin_apps.SimpleAdminConfig):
    """The pages are loaded with the URLs, and not here, since most commands need none."""

    default_site = "assessments.site.admin_site.BaranovSite"
