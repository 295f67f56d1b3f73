from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.response import Response
from rest_framework.views import APIView

from consortium.api.jobs import JobSerializer
from consortium.core.api.auth import ApiRequest, IsStaff
from consortium.core.api.base import MessageField
from consortium.services import data_check


class DataProblemSerializer(serializers.Serializer[data_check.Problem]):
    code = serializers.CharField()
    library = serializers.CharField(allow_null=True)
    object = serializers.CharField()
    message = MessageField()


class DataCheckSerializer(serializers.Serializer[data_check.Report]):
    checked_at = serializers.DateTimeField(allow_null=True, help_text="Null if none has finished.")
    counts = serializers.DictField(child=serializers.IntegerField(), help_text="By code.")
    problems = DataProblemSerializer(many=True, help_text="The first of each code.")
    job = JobSerializer(allow_null=True, help_text="A later check that has not finished.")


class DataCheckView(APIView):
    """What the last check of the data found. A POST starts a new one."""

    permission_classes = [IsStaff]

    @extend_schema(responses=DataCheckSerializer)
    def get(self, request: ApiRequest) -> Response:
        return Response(DataCheckSerializer(data_check.last_report(actor=request.actor)).data)

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: ApiRequest) -> Response:
        return Response(JobSerializer(data_check.start(actor=request.actor)).data, 202)
