from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from assessments.api import adopting, reporting, views

app_name = "api"
urlpatterns = [
    path(
        "", SpectacularSwaggerSplitView.as_view(url_name="api:schema", http_method_names=["get", "head"]), name="docs"
    ),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("stocks/", views.StocksView.as_view()),
    path("assessments/", views.AssessmentsView.as_view()),
    path("assessments/<int:pk>/inputs/", views.InputsView.as_view()),
    path("assessments/<int:pk>/structure/", views.StructureView.as_view()),
    path("assessments/<int:pk>/other-inputs/", views.OtherInputsView.as_view()),
    path("assessments/<int:pk>/checks/", views.ChecksView.as_view()),
    path("assessments/<int:pk>/report/", reporting.ReportView.as_view()),
    path("assessments/<int:pk>/next-year/", views.NextYearView.as_view()),
    path("runs/", views.RunsView.as_view()),
    path("runs/<int:pk>/", views.RunView.as_view()),
    path("runs/<int:pk>/cancel/", views.CancelRunView.as_view()),
    path("runs/<int:pk>/export/", views.ExportRunView.as_view()),
    path("runs/<int:pk>/sensitivity/", views.SensitivityView.as_view()),
    path("runs/<int:pk>/attribution/", views.AttributionView.as_view()),
    path("status/", views.StatusView.as_view()),
    path("points/", views.PointsView.as_view()),
    path("adoptions/", views.AdoptionsView.as_view()),
    path("adoptions/withdraw/", adopting.WithdrawByRoleView.as_view()),
    path("adoptions/<int:pk>/withdraw/", adopting.WithdrawView.as_view()),
]
