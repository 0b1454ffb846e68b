"""What the tests change in the Dask operator."""

import kopf

kopf.on.login()(kopf.login_with_kubeconfig)  # by default it first tries the account of a pod that the tests run in


@kopf.on.startup()
def hurry(settings, **_):
    settings.background.cancellation_polling = 1  # else a removal may take a minute
