from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from assessments.api import views

app_name = "api"
urlpatterns = [
    path(
        "", SpectacularSwaggerSplitView.as_view(url_name="api:schema", http_method_names=["get", "head"]), name="docs"
    ),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("stocks/", views.Stocks.as_view()),
    path("assessments/", views.Assessments.as_view()),
    path("assessments/<int:pk>/inputs/", views.Inputs.as_view()),
    path("assessments/<int:pk>/structure/", views.StructureOf.as_view()),
    path("assessments/<int:pk>/checks/", views.Checks.as_view()),
    path("runs/", views.Runs.as_view()),
    path("runs/<int:pk>/", views.OneRun.as_view()),
    path("runs/<int:pk>/cancel/", views.CancelRun.as_view()),
    path("runs/<int:pk>/export/", views.ExportRun.as_view()),
    path("runs/<int:pk>/sensitivity/", views.Sensitivity.as_view()),
    path("runs/<int:pk>/attribution/", views.Attribution.as_view()),
    path("status/", views.Status.as_view()),
    path("points/", views.Points.as_view()),
    path("adoptions/", views.Adoptions.as_view()),
]
