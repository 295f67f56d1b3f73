from django.urls import path

from tags.labels import views

app_name = "labels"
urlpatterns = [
    path("label-templates/", views.TemplateList.as_view(), name="templates"),
    path("label-templates/new/", views.NewTemplate.as_view(), name="new-template"),
    path("label-templates/preview/", views.preview, name="preview"),
    path("label-templates/<int:pk>/", views.template, name="template"),
    path("label-templates/<int:pk>/copy/", views.NewTemplate.as_view(), name="template-copy"),
    path("label-templates/<int:pk>/edit/", views.EditTemplate.as_view(), name="template-edit"),
    path("label-templates/<int:pk>/sample.pdf", views.sheet, name="template-sheet"),
    path("label-templates/<int:pk>/delete/", views.delete, name="template-delete"),
]
