"""The ways in which users sign in to the API server."""

import base64
import json
import sys

import pytest

from tests.kubernetes.control_plane import SERVER
from tests.kubernetes.stock_operator import ACCOUNT, API_VARIABLES, write_account

# Only a user who is signed in, and has the Role, learns that no cluster has this name.
JOIN = """
import json, oacdist
for _ in range({}):
    try:
        oacdist.cluster("kubernetes", name="ours")
    except oacdist.OacdistError as error:
        message = str(error)
print(json.dumps(message))
"""


@pytest.fixture
def kubeconfig(site):
    """Gives the variables for a kubeconfig whose user has these keys."""
    site.grant_the_role()
    configuration = json.loads((site.plane.folder / "user.conf").read_text())
    configuration["contexts"][0]["context"]["namespace"] = site.namespace

    def write(user, cluster=None):
        configuration["users"][0]["user"] = user
        if cluster:
            configuration["clusters"][0]["cluster"] = {"server": SERVER} | cluster
        (path := site.folder / "kube/config").parent.mkdir(exist_ok=True)
        path.write_text(json.dumps(configuration))
        return {"KUBECONFIG": str(path)}

    return write


def signed_in(site):
    return f"Cannot join the DaskCluster ours in the namespace {site.namespace}: there is none of that name"


def test_no_copy_of_an_embedded_key_is_left_and_the_users_own_files_are(site, kubeconfig):
    site.kubectl("create rolebinding test --role=oacdist-user --user=test")  # the name in the certificate
    (temporary := site.folder / "temporary").mkdir()
    files = {"client-key": "tls.key", "client-certificate": "tls.crt", "certificate-authority": "tls.crt"}
    content = {key: (site.plane.folder / name).read_bytes() for key, name in files.items()}
    embedded = {f"{key}-data": base64.b64encode(data).decode() for key, data in content.items()}
    authority = {"certificate-authority-data": embedded.pop("certificate-authority-data")}
    env = kubeconfig(embedded, authority) | {"TMPDIR": str(temporary)}
    assert signed_in(site) in site.python(JOIN.format(5), env=env)
    assert not list(temporary.iterdir())

    (own := temporary / "my.key").write_bytes(content["client-key"])
    del embedded["client-key-data"]
    kubeconfig(embedded | {"client-key": str(own)}, authority)
    assert signed_in(site) in site.python(JOIN.format(1), env=env)
    assert list(temporary.iterdir()) == [own]


def test_a_token_file_is_read_from_beside_the_kubeconfig_or_named_if_it_is_missing(site, kubeconfig):
    env, token = kubeconfig({"tokenFile": "my.token"}), site.folder / "kube/my.token"
    assert f"its tokenFile {token} cannot be read: No such file" in site.python(JOIN.format(1), env=env)
    token.write_text("two\nsecrets")
    assert "must hold one token and nothing else" in site.python(JOIN.format(1), env=env)
    [user] = json.loads((site.plane.folder / "user.conf").read_text())["users"]
    token.write_text(f"{user['user']['token']}\r\n", "utf-8-sig")
    assert signed_in(site) in site.python(JOIN.format(1), env=env)


def test_in_a_pod_the_namespace_is_that_of_its_service_account(site):
    site.grant_the_role()
    site.kubectl(f"create rolebinding pods --role=oacdist-user --serviceaccount={site.namespace}:default")
    token = site.kubectl("create token default").stdout.strip()
    account = write_account(site.folder / "account", token, site.namespace, site.plane.folder / "tls.crt")
    mounts = ["--dev-bind", "/", "/", "--tmpfs", "/run", "--ro-bind", account, ACCOUNT.removeprefix("/var")]
    done = site.run(
        ["bwrap", *mounts, sys.executable, "-c", JOIN.format(1)], user="nobody", env=API_VARIABLES
    )
    assert signed_in(site) in done.stdout
