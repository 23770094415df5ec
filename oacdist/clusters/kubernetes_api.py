"""Requests to the Kubernetes API server, and the rights that they need."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import kr8s.asyncio

from oacdist.clusters.kubernetes_spec import Manifest
from oacdist.clusters.watch import ClusterError

REQUEST_SECONDS = 10.0


class Resource(NamedTuple):
    plural: str
    group: str = ""

    def __str__(self) -> str:
        return f"{self.plural}.{self.group}".rstrip(".")


PODS = Resource("pods")
LOGS = Resource("pods/log")
PORT_FORWARDS = Resource("pods/portforward")
DEPLOYMENTS = Resource("deployments", "apps")
CLUSTERS = Resource("daskclusters", "kubernetes.dask.org")
WORKER_GROUPS = Resource("daskworkergroups", "kubernetes.dask.org")
AUTOSCALERS = Resource("daskautoscalers", "kubernetes.dask.org")
_REVIEWS = Resource("selfsubjectaccessreviews", "authorization.k8s.io")


class Right(NamedTuple):
    verb: str
    resource: Resource
    name: str = ""  # a role may grant a right for one object only

    def __str__(self) -> str:
        return f"{self.verb} {self.resource}"


class RefusedError(ClusterError):
    """The API server answered, and did not do what was asked."""

    def __init__(self, message: str, code: int) -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True)
class Namespace:
    """The objects of one namespace. Each method raises ClusterError, in the API server's own words."""

    api: kr8s.asyncio.Api
    name: str

    async def find(self, resource: Resource, name: str) -> Manifest | None:
        text = await self._if_it_exists("GET", resource, name)
        return json.loads(text) if text else None

    async def of_cluster(self, resource: Resource, cluster: str) -> list[Manifest]:
        """The objects that the operator has made for a DaskCluster, but for those that are being deleted."""
        query = {"labelSelector": f"dask.org/cluster-name={cluster}"}
        listed = json.loads(await self._request("GET", resource, namespace=self.name, params=query))
        return [one for one in listed["items"] if "deletionTimestamp" not in one["metadata"]]

    async def create(self, resource: Resource, manifest: Manifest) -> Manifest:
        created: Manifest = json.loads(
            await self._request("POST", resource, namespace=self.name, json=manifest)
        )
        return created

    async def patch(self, resource: Resource, name: str, changes: Manifest) -> None:
        merging = {"Content-Type": "application/merge-patch+json"}
        await self._if_it_exists("PATCH", resource, name, json=changes, headers=merging)

    async def delete(self, resource: Resource, name: str) -> None:
        """What the object owns goes first, and so need not wait for the operator, which can take a minute."""
        await self._if_it_exists("DELETE", resource, name, params={"propagationPolicy": "Foreground"})

    async def last_words(self, pod: str) -> str:
        """The last line of a pod's log."""
        return one_line(await self._if_it_exists("GET", PODS, f"{pod}/log", params={"tailLines": 1}))

    async def lacking(self, rights: Iterable[Right]) -> list[Right]:
        """Those of the rights that the user does not have here. Every user may ask this."""
        return [right for right in rights if not await self._allows(right)]

    async def _allows(self, right: Right) -> bool:
        plural, _, part = right.resource.plural.partition("/")
        asked = {"namespace": self.name, "verb": right.verb, "name": right.name}
        asked |= {"group": right.resource.group, "resource": plural, "subresource": part}
        review = await self._request("POST", _REVIEWS, json={"spec": {"resourceAttributes": asked}})
        return bool(json.loads(review)["status"]["allowed"])

    async def _if_it_exists(self, method: str, resource: Resource, name: str, **options: Any) -> str:
        try:
            return await self._request(method, resource, name, namespace=self.name, **options)
        except RefusedError as error:
            if error.code != 404:
                raise
        return ""

    async def _request(self, method: str, resource: Resource, name: str = "", **options: Any) -> str:
        version, url = f"{resource.group}/v1".lstrip("/"), f"{resource.plural}/{name}".rstrip("/")
        try:
            async with self.api.call_api(method, version, url=url, **options) as response:
                return response.text
        except Exception as error:  # kr8s passes on the errors of its HTTP library
            raise api_error(error) from error


def api_error(error: Exception) -> ClusterError:
    """Any failure of a request, as one of ours."""
    if (response := getattr(error, "response", None)) is None:
        return ClusterError(f"no answer from the API server ({one_line(error) or type(error).__name__})")
    try:
        message = response.json()["message"]
    except Exception:  # the answer may be a proxy's, or one that was never read
        message = f"{response.status_code} {response.reason_phrase}"
    return RefusedError(one_line(message), response.status_code)


def one_line(text: object) -> str:
    """Text from the cluster, fit to stand in a sentence on a terminal."""
    printable = "".join(letter if letter.isprintable() else " " for letter in str(text))
    return " ".join(printable.split()).rstrip(".")
