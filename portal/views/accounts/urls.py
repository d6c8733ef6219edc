from django.contrib.auth.views import LogoutView
from django.urls import path

from portal.views.accounts import everyone, invitations, own, passwords, sessions, tokens

urlpatterns = [
    path("sign-in/", sessions.SignIn.as_view(), name="sign-in"),
    path("sign-in/code/", sessions.ask_for_code, name="sign-in-code"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("reset/", passwords.ask_for_reset, name="reset"),
    path("reset/<uidb64>/<token>/", passwords.choose_after_reset, name="reset-confirm"),
    path("join/<secret>/", invitations.join, name="join"),
    path("account/", own.account, name="account"),
    path("account/password/", passwords.change_password, name="password"),
    path("account/switch/", sessions.switch_membership, name="switch"),
    path("account/two-factor/", own.add_second_factor, name="add-second-factor"),
    path("account/two-factor/codes/", own.renew_recovery_codes, name="recovery-codes"),
    path("account/two-factor/off/", own.remove_second_factor, name="remove-second-factor"),
    path("account/tokens/", tokens.tokens, name="tokens"),
    path("account/tokens/<int:pk>/revoke/", tokens.revoke, name="revoke-token"),
    path("invitations/", invitations.invitation_list, name="invitations"),
    path("invitations/new/", invitations.invite, name="invite"),
    path("invitations/<int:pk>/withdraw/", invitations.withdraw, name="withdraw-invitation"),
    path("staff/<int:label_pk>/<int:pk>/remove/", invitations.remove_staff, name="remove-staff"),
    path("invited-artists/<int:pk>/remove/", invitations.remove_artist, name="remove-artist"),
    path("accounts/", everyone.account_list, name="accounts"),
    path("accounts/<int:pk>/", everyone.account_page, name="member"),
]
