"""Keeps the operator to KUBECONFIG: by default it would first try the account of a pod that the tests run in."""

import kopf

kopf.on.login()(kopf.login_with_kubeconfig)
