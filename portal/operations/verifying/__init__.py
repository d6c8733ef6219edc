"""`airtally verify`. Each app adds its checks with `portal.registry.register_check`."""
