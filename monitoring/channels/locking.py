from monitoring.models import Channel


def lock_channel(channel_id: int) -> None:
    """Makes other writers of this channel's air and plays wait until the transaction ends."""
    Channel.objects.select_for_update(no_key=True).values("pk").get(pk=channel_id)
