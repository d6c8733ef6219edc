from django.db.models import Model
from django.urls import URLPattern, path, re_path

from catalog.models import Album, Artist, Label, Song
from catalog.views import (
    albums,
    artists,
    conflicts,
    deleting,
    deliveries,
    duplicates,
    holders,
    labels,
    master_moves,
    masters,
    shares,
    song_list,
    songs,
    uploads,
)
from catalog.views.merging import merge
from catalog.views.withdrawing import withdraw


def _merge_and_withdraw(model: type[Model]) -> list[URLPattern]:
    kind, extra = model._meta.model_name, {"model": model}
    return [
        path(f"{kind}s/<int:pk>/merge/", merge, extra, name=f"merge_{kind}"),
        path(f"{kind}s/<int:pk>/merge/<int:into>/", merge, extra, name=f"merge_{kind}"),
        path(f"{kind}s/<int:pk>/withdraw/", withdraw, extra, name=f"withdraw_{kind}"),
    ]


app_name = "catalog"
urlpatterns = [
    path("songs/", song_list.song_list, name="songs"),
    path("songs/new/", songs.edit_song, name="add_song"),
    path("songs/shares/", shares.upload_shares, name="load_shares"),
    path("songs/<int:pk>/", songs.song_page, name="song"),
    path("songs/<int:pk>/edit/", songs.edit_song, name="edit_song"),
    path("songs/<int:pk>/encoding/", songs.answer_encoding, name="song_encoding"),
    path("songs/<int:pk>/shares/", shares.edit_shares, name="edit_shares"),
    path("songs/<int:pk>/shares/delete/", shares.delete_shares, name="delete_shares"),
    path("masters/<int:pk>/audio/", masters.master_audio, name="master_audio"),
    path("masters/<int:pk>/preview/", masters.master_preview, name="master_preview"),
    path("masters/<int:pk>/move/", master_moves.move_page, name="move_master"),
    path("masters/<int:pk>/keep-plays/", masters.keep_plays, name="keep_master_plays"),
    path("masters/<int:pk>/withdraw/", masters.withdraw_master, name="withdraw_master"),
    path("artists/", artists.artist_list, name="artists"),
    path("artists/<int:pk>/", artists.artist_page, name="artist"),
    path("artists/<int:pk>/edit/", artists.edit_artist, name="edit_artist"),
    path("albums/", albums.album_list, name="albums"),
    path("albums/<int:pk>/", albums.album_page, name="album"),
    path("albums/<int:pk>/edit/", albums.edit_album, name="edit_album"),
    path("albums/<int:pk>/delete/", albums.delete, name="delete_album"),
    path("labels/", labels.label_list, name="labels"),
    path("labels/new/", labels.edit_label, name="add_label"),
    path("labels/<int:pk>/", labels.label_page, name="label"),
    path("labels/<int:pk>/edit/", labels.edit_label, name="edit_label"),
    path("labels/<int:pk>/delete/", deleting.delete_label, name="delete_label"),
    path("holders/", holders.holder_list, name="holders"),
    path("holders/<int:pk>/", holders.holder_page, name="holder"),
    path("holders/<int:pk>/edit/", holders.edit_holder, name="edit_holder"),
    path("holders/<int:pk>/delete/", deleting.delete_holder, name="delete_holder"),
    path("holders/<int:pk>/link/", holders.link_holder, name="link_holder"),
    path("conflicts/", conflicts.conflict_list, name="conflicts"),
    path("conflicts/<int:pk>/", conflicts.conflict_page, name="conflict"),
    path("conflicts/<int:pk>/withdraw/", conflicts.withdraw, name="withdraw_conflict"),
    path("conflicts/<int:pk>/reopen/", conflicts.reopen, name="reopen_conflict"),
    path("conflicts/duplicates/", duplicates.duplicate_list, name="duplicates"),
    path("conflicts/duplicates/<int:pk>/dismiss/", duplicates.keep_apart, name="keep_apart"),
    path("upload/", uploads.upload, name="upload"),
    re_path(r"^upload/template\.(?P<format>csv|xlsx)$", song_list.sheet_template, name="template"),
    path("upload/<int:pk>/", deliveries.delivery_page, name="delivery"),
    path("upload/<int:pk>/preview.csv", deliveries.preview_table, name="preview_table"),
    path("upload/<int:pk>/decide/", deliveries.decide, name="decide_delivery"),
    path("upload/<int:pk>/files/", uploads.add_files, name="add_files"),
    path("upload/<int:pk>/files/<int:file_pk>/remove/", deliveries.remove, name="remove_file"),
    *(route for model in (Song, Artist, Album, Label) for route in _merge_and_withdraw(model)),
]
