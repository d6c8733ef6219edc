from portal.configuration.environment import whole_number

REQUESTS_A_MINUTE = whole_number("AIRTALLY_API_RATE", 600)
IDENTIFICATIONS_A_MINUTE = whole_number("AIRTALLY_API_IDENTIFY_RATE", 20)
